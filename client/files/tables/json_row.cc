#include "client/files/tables/json_row.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "nlohmann/json.hpp"
#include "proto/shared/utf8.h"

namespace dim::files {
namespace {

constexpr size_t kMaxJsonDepth = 32;
constexpr size_t kMaxKeyBytes = 256;

class RowFlattener final : public nlohmann::json_sax<nlohmann::json> {
 public:
  explicit RowFlattener(JsonRow& row) : row_(row) {}

  const std::string& fault() const { return fault_; }

  bool null() override { return Add(""); }
  bool boolean(bool value) override { return Add(value ? "true" : "false"); }
  bool number_integer(number_integer_t value) override { return Add(std::to_string(value), true); }
  bool number_unsigned(number_unsigned_t value) override {
    return Add(std::to_string(value), true);
  }
  bool number_float(number_float_t /*value*/, const string_t& text) override {
    return Add(text, true);
  }
  bool string(string_t& text) override { return Add(text); }
  bool binary(binary_t& /*bytes*/) override { return false; }
  bool start_object(size_t /*size*/) override { return Open(false); }
  bool start_array(size_t /*size*/) override { return Open(true); }
  bool end_object() override { return Close(); }
  bool end_array() override { return Close(); }

  bool key(string_t& name) override {
    path_.resize(levels_.back().path_size);
    absl::StrAppend(&path_, path_.empty() ? "" : ".", name.substr(0, kMaxKeyBytes));
    path_.resize(std::min(path_.size(), kMaxKeyBytes));
    return true;
  }

  bool parse_error(size_t position, const std::string& /*token*/,
                   const nlohmann::json::exception& /*error*/) override {
    return Fail(absl::StrCat("it is malformed at byte ", position));
  }

 private:
  struct Level {
    bool array;
    size_t path_size;
    bool in_array;
    bool has_item = false;
  };

  bool Fail(std::string fault) {
    fault_ = std::move(fault);
    return false;
  }

  bool Open(bool array) {
    if (levels_.empty()) row_.is_array = array;
    if (levels_.size() == 1 && row_.is_array && row_.items.empty())
      return Fail("it is an array of rows; write one row on each line, as jq -c '.[]' does");
    levels_.push_back(
        {array, path_.size(), !levels_.empty() && (array || levels_.back().in_array)});
    return levels_.size() <= kMaxJsonDepth || Fail("it is nested too deeply");
  }

  bool Close() {
    path_.resize(levels_.back().path_size);
    levels_.pop_back();
    return true;
  }

  bool Add(const std::string& value, bool is_number = false) {
    if (levels_.empty()) return Fail("it is neither an object nor an array");
    Level& level = levels_.back();
    if (levels_.size() > 1 && level.array && std::exchange(level.has_item, true)) {
      absl::StrAppend(&row_.items.back().value, ";", value);
      row_.items.back().is_list = true;
    } else {
      row_.items.push_back({path_, value, is_number, false, level.in_array});
    }
    return true;
  }

  JsonRow& row_;
  std::vector<Level> levels_;
  std::string path_;
  std::string fault_;
};

}  // namespace

absl::Status JsonRow::Parse(std::string_view text) {
  items.clear();
  RowFlattener flattener(*this);
  const bool is_utf8 = IsUtf8({text.data(), text.size()});
  if (is_utf8 && nlohmann::json::sax_parse(text, &flattener)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(Excerpt(text), " is not a row of JSON: ",
                   is_utf8 ? flattener.fault() : "it is not valid UTF-8; pass --encoding"));
}

}  // namespace dim::files
