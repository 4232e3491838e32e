// Turns function_graph's calls back into the entries and exits that were recorded.
#pragma once

#include "base/number_map.h"
#include "text/body.h"

namespace ringmill::text {

enum class Call : uint8_t { kNone, kEntry, kLeaf, kExit, kComment };

Call CallOf(Text text);

// Reads the columns before a call, any of which options can turn off. The head's text then starts
// with the call's indentation.
bool ReadGraphHead(Text line, Head& head);

// What one line leaves for a later one, which may be in another block: the name of an open call,
// or the task on a CPU. A survey starts each block with nothing, and notes what it would have
// needed.
class Carry {
 public:
  struct Entry {
    std::string text;
    bool has_text = false;
    bool is_set = false;
    // It was asked for before this block had set it.
    bool is_needed = false;
  };

  std::optional<Text> Get(uint64_t key) {
    Entry& entry = entries.FindOrAdd(key);
    entry.is_needed |= !entry.is_set;
    return entry.has_text ? std::optional<Text>(entry.text) : std::nullopt;
  }

  void Set(uint64_t key, std::optional<Text> text) {
    Entry& entry = entries.FindOrAdd(key);
    entry.is_set = true;
    entry.has_text = text.has_value();
    entry.text = text.value_or("");
  }

  NumberMap<uint64_t, Entry> entries;
};

class GraphReader {
 public:
  // `emit` takes each row that is filled.
  GraphReader(Row& row, BodySplitter& bodies, Carry& carry, std::function<void()> emit)
      : row_(row), bodies_(bodies), carry_(carry), emit_(std::move(emit)) {}

  // `1)  sh-156  =>  <idle>-0`. Leaves the new task in `head`.
  bool ReadSwitchBanner(Text line, Head& head);

  // For the text after a head of the kernel's.
  void ReadLine(Text text);
  // `funcgraph_entry:   3.046 us   |    _raw_spin_unlock();`
  bool ReadTraceCmdLine(Text text);

 private:
  void ReadCall(Call call, Text indented, Text result);
  void EmitExit(Text indented, Text tail, Text result);

  Row& row_;
  BodySplitter& bodies_;
  Carry& carry_;
  std::function<void()> emit_;
};

}  // namespace ringmill::text
