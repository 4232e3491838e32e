#include "text/kind.h"

namespace ringmill::text {
namespace {

bool Has(const std::vector<std::string>& keys, Text key) {
  return std::ranges::find(keys, key) != keys.end();
}

Reading ReadingOf(const Spelling& spelling, Text key) {
  const bool is_free_text =
      key.ends_with("comm") || key == "filename" || key == "path" || key == kMessage;
  if (Has(spelling.text_keys, key) || (is_free_text && spelling.fallback != Fallback::kSystemCall))
    return Reading::kText;
  if (key == "prev_state" && spelling.table.ends_with("/sched_switch")) return Reading::kState;
  return key.starts_with("__probe_") || Has(spelling.hex_keys, key) ? Reading::kHex : Reading::kAny;
}

std::string KeyAfterBlank(Text start, Text end) {
  return std::string(" ").append(start).append(end);
}

std::string FollowerOf(const Spelling& spelling, Text key) {
  for (size_t at = 0; at + 1 < spelling.followers.size(); at += 2) {
    if (spelling.followers[at] == key) return KeyAfterBlank(spelling.followers[at + 1], "=");
  }
  if (!spelling.table.starts_with("sched/") || !key.ends_with("comm")) return "";
  return KeyAfterBlank(key.substr(0, key.size() - 4), "pid=");
}

}  // namespace

Kind::Kind(Spelling spelling, size_t index) : spelling_(std::move(spelling)), index_(index) {
  Require(!spelling_.has_exact_shape || !spelling_.shapes.empty(), "a shape where one is exact");
  for (const std::string& source : spelling_.shapes) shapes_.emplace_back(source);
}

Column* Kind::ColumnNamed(Text name, Text suffix) {
  if (!suffix.empty()) name = wanted_name_.assign(name).append(suffix);
  if (const auto known = by_name_.find(name); known != by_name_.end()) return known->second;
  has_too_many_fields_ = columns_.size() == kMaxFieldCount;
  if (has_too_many_fields_) return nullptr;
  Column& column = columns_.emplace_back();
  column.name = name;
  column.key = PaddedText(column.name + "=");
  column.index = columns_.size() - 1;
  column.reading = ReadingOf(spelling_, name);
  column.follower = PaddedText(FollowerOf(spelling_, name));
  column.is_task_name = name.ends_with("comm");
  column.is_phrase = name.ends_with("name") || name == "msg" || name == "desc";
  column.is_mode = name.ends_with("mode");
  column.is_optional = Contains(name, " ") ||
                       (spelling_.table == "ftrace/function" && name == "args") ||
                       (spelling_.table == "ftrace/blktrace" && name != kMessage);
  return by_name_[column.name] = &column;
}

Column* Kind::ColumnAt(size_t place, Text name) {
  Column*& last = last_by_place_[place];
  if (last == nullptr || last->name != name) last = ColumnNamed(name);
  return last;
}

Kind& Kinds::Find(Text lead, Text name) { return Find(joined_.assign(lead).append(name)); }

Kind& Kinds::AddLabel(Text label) {
  Spelling spelling = find_spelling_(label);
  auto known = by_table_.find(spelling.table);
  if (known == by_table_.end()) {
    RequireAtMost(all_.size() + 1, kMaxKindCount, "4,096 kinds of event");
    Kind& kind = all_.emplace_back(std::move(spelling), all_.size());
    known = by_table_.emplace(kind.spelling().table, &kind).first;
  }
  return *by_label_.emplace_back(known->second);
}

}  // namespace ringmill::text
