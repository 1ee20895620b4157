#include "client/dimctl/output/json.h"

#include "absl/strings/ascii.h"
#include "nlohmann/json.hpp"

namespace dim::dimctl {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Json = nlohmann::ordered_json;

Json ObjectOf(const Message& message);

// The first value of each enum is PREFIX_UNSPECIFIED.
std::string EnumName(const google::protobuf::EnumValueDescriptor& value) {
  const std::string& first = value.type()->value(0)->name();
  const std::string prefix = first.substr(0, first.rfind('_') + 1);
  return absl::AsciiStrToLower(
      value.name().substr(value.name().starts_with(prefix) ? prefix.size() : 0));
}

// `index` is read for a repeated field only.
Json ValueOf(const Message& message, const FieldDescriptor* field, int index) {
  using Reflection = google::protobuf::Reflection;
  const auto get = [&](auto single, auto repeated) {
    const Reflection& reflection = *message.GetReflection();
    return field->is_repeated() ? (reflection.*repeated)(message, field, index)
                                : (reflection.*single)(message, field);
  };
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_INT32:
      return get(&Reflection::GetInt32, &Reflection::GetRepeatedInt32);
    case FieldDescriptor::CPPTYPE_INT64:
      return get(&Reflection::GetInt64, &Reflection::GetRepeatedInt64);
    case FieldDescriptor::CPPTYPE_UINT32:
      return get(&Reflection::GetUInt32, &Reflection::GetRepeatedUInt32);
    case FieldDescriptor::CPPTYPE_UINT64:
      return get(&Reflection::GetUInt64, &Reflection::GetRepeatedUInt64);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return get(&Reflection::GetDouble, &Reflection::GetRepeatedDouble);
    case FieldDescriptor::CPPTYPE_FLOAT:
      return get(&Reflection::GetFloat, &Reflection::GetRepeatedFloat);
    case FieldDescriptor::CPPTYPE_BOOL:
      return get(&Reflection::GetBool, &Reflection::GetRepeatedBool);
    case FieldDescriptor::CPPTYPE_STRING:
      return get(&Reflection::GetString, &Reflection::GetRepeatedString);
    case FieldDescriptor::CPPTYPE_ENUM:
      return EnumName(*get(&Reflection::GetEnum, &Reflection::GetRepeatedEnum));
    case FieldDescriptor::CPPTYPE_MESSAGE:
      break;
  }
  const Reflection& reflection = *message.GetReflection();
  return ObjectOf(field->is_repeated() ? reflection.GetRepeatedMessage(message, field, index)
                                       : reflection.GetMessage(message, field));
}

Json ObjectOf(const Message& message) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  Json object = Json::object();
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = message.GetDescriptor()->field(i);
    if (field->is_map()) {
      Json& entries = object[field->name()] = Json::object();
      for (int index = 0; index < reflection.FieldSize(message, field); ++index) {
        const Json entry = ValueOf(message, field, index);
        entries[entry.value("key", "")] = entry.value("value", Json(0));
      }
    } else if (field->is_repeated()) {
      Json& items = object[field->name()] = Json::array();
      for (int index = 0; index < reflection.FieldSize(message, field); ++index) {
        items.push_back(ValueOf(message, field, index));
      }
    } else if (!field->has_presence() || reflection.HasField(message, field)) {
      object[field->name()] = ValueOf(message, field, 0);
    }
  }
  return object;
}

}  // namespace

std::string ToJson(const Message& message) { return ObjectOf(message).dump(); }

std::string ToJson(const std::string& text) {
  return Json(text).dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string JsonLine(const Message& message) { return ToJson(message) + '\n'; }

std::string JsonLine(const v1::WatchSeedsResponse& message) {
  Json object = ObjectOf(message.answer());
  object["heartbeat"] = message.heartbeat();
  return object.dump() + '\n';
}

std::string JsonLine(const v1::NextRoundResponse& message) {
  Json object = {{"round", message.round()}};
  object.update(ObjectOf(message.answer()));
  return object.dump() + '\n';
}

std::string JsonLine(const v1::CompareSeedsResponse& message) {
  Json object = ObjectOf(message);
  object["warnings"] = ObjectOf(message.answer())["warnings"];
  return object.dump() + '\n';
}

std::string JsonLine(const v1::Findings& findings) {
  Json object = ObjectOf(findings);
  object.emplace("warnings", Json::array());
  return object.dump() + '\n';
}

std::string ReportLine(const v1::CompareSeedsResponse& comparison, const std::string& path) {
  const Json object = {{"revision", comparison.revision()},
                       {"file", path},
                       {"warnings", ObjectOf(comparison.answer())["warnings"]}};
  return object.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string JsonLine(const Counts& counts) {
  Json object = Json::object();
  for (const auto& [name, count] : counts) object[name] = count;
  return object.dump() + '\n';
}

std::string AttributeLine(const v1::PutNode& node) {
  Json line = {{"node", node.node()}};
  const Json attributes = ObjectOf(node.attributes());
  for (const auto& [name, value] : attributes.items()) {
    if (name == "location") {
      line.update(value);
    } else {
      line[name] = value.is_object() ? value["values"] : value;
    }
  }
  return line.dump() + '\n';
}

std::string JsonLine(uint64_t revision, std::span<const ReplayPoint> points) {
  Json list = Json::array();
  for (const ReplayPoint& point : points) {
    Json object = {{"time", point.time}, {"nodes", point.nodes}, {"edges", point.edges}};
    object.update(ObjectOf(point.answer));
    list.push_back(std::move(object));
  }
  return Json{{"revision", revision}, {"points", std::move(list)}}.dump() + '\n';
}

absl::StatusOr<std::vector<ReplayPoint>> ParseReplay(const std::string& text) {
  std::vector<ReplayPoint> points;
  try {
    const Json replay = Json::parse(text);
    for (const Json& object : replay.at("points")) {
      ReplayPoint& point = points.emplace_back();
      object.at("time").get_to(point.time);
      object.at("nodes").get_to(point.nodes);
      object.at("edges").get_to(point.edges);
      point.answer.set_spread(object.at("spread").get<double>());
      point.answer.set_spread_lower(object.at("spread_lower").get<double>());
      point.answer.set_spread_upper(object.at("spread_upper").get<double>());
      for (const Json& entry : object.at("seeds")) {
        v1::Seed& seed = *point.answer.add_seeds();
        seed.set_node(entry.at("node").get<std::string>());
        seed.set_gain(entry.at("gain").get<double>());
      }
    }
  } catch (const Json::exception& error) {
    return absl::InvalidArgumentError(
        std::string("it is not the output of `dimctl --json replay`: ") + error.what());
  }
  return points;
}

}  // namespace dim::dimctl
