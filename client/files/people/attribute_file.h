#ifndef CLIENT_FILES_PEOPLE_ATTRIBUTE_FILE_H_
#define CLIENT_FILES_PEOPLE_ATTRIBUTE_FILE_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "client/files/people/node_table.h"
#include "client/files/values/currency.h"

namespace dim::files {

// The user's choice of columns, each a name or a number from 1. The rest are found by their names.
struct AttributeColumns {
  std::string node;
  std::string value;
  std::string cost;
  std::string latitude;
  std::string longitude;
  std::vector<std::string> tags;
  std::vector<std::string> interests;
  std::vector<std::string> features;
};

// One row. An attribute is unset if the file has no column for it, or if it is a single number
// whose cell is empty.
struct Person {
  std::string node;
  std::optional<std::vector<std::string>> tags;
  std::optional<std::map<std::string, double>> interests;
  std::optional<std::pair<double, double>> location;
  std::optional<double> value;
  std::optional<double> cost;
  std::optional<std::vector<double>> features;
};

// A table of people's attributes, with a header.
class AttributeFile {
 public:
  // The arguments must outlive the object.
  AttributeFile(Source& source, const AttributeColumns& chosen)
      : source_(source), chosen_(chosen) {}

  absl::Status Open();
  // Reads the whole file.
  absl::Status Read(absl::FunctionRef<absl::Status(uint64_t line, const Person&)> sink);

 private:
  using Positions = std::vector<size_t>;

  absl::StatusOr<std::optional<size_t>> Find(const Column& column);
  absl::StatusOr<Positions> FindAll(const char* flag, const std::vector<std::string>& columns);
  void FindByPrefix();
  std::vector<std::string> ParseTags(const Record& record) const;
  absl::Status ParseLists(const Record& record, Person& person) const;
  absl::Status ParseNumbers(const Record& record, Person& person);

  Source& source_;
  const AttributeColumns& chosen_;
  NodeTable nodes_;
  bool is_json_ = false;
  std::vector<bool> used_;
  std::optional<size_t> value_;
  std::optional<size_t> cost_;
  ColumnCurrency value_currency_;
  ColumnCurrency cost_currency_;
  std::optional<size_t> latitude_;
  std::optional<size_t> longitude_;
  std::optional<size_t> tag_list_;
  Positions tags_;
  std::vector<std::pair<size_t, std::string>> interests_;
  Positions features_;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_PEOPLE_ATTRIBUTE_FILE_H_
