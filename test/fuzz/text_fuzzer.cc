// Surveys any bytes as ftrace text and then decodes them: whole, and in small parts and blocks.
// Both ways must give the same rows, and as many as the survey counted.
#include "indexed.h"
#include "memory_file.h"
#include "text/decoder.h"

namespace ringmill::text {
namespace {

// Random bytes seldom have a head, so a byte from 0x80 on stands for one of these.
constexpr auto kPieces = std::to_array<Text>({
    "\n              sh-7       [000] d..2.     1.000001: ",
    "\n             a b-8       [001] dNh1.     1.000002: ",
    "\n          <idle>-0       (-------) [002] ..s1.     2.000000003: ",
    "\nnet:               sh-7       [000]     1.000004: ",
    "\n  bash-23      2d.h1. 5000001us#: ",
    "\n              sh       7   0 1 00000002 00000001 [0000abcd] 1.234ms (+0.001ms): ",
    "\n           mixer   812 [001]  5120.100400: ",
    "\nmixer 7/8  5120.100401:     250000 cpu-clock:pppH: ",
    "\n\tffffffff8110a2b4 schedule+0x34 ([kernel.kallsyms])",
    "\n\t    7f00 [unknown] (/bin/sh)",
    "\n 0)               |  f() {",
    "\n 1)   0.500 us    |    g(a=1); /* = 0x0 */",
    "\n 0) + 12.250 us   |  }",
    "\n  4 us |   0)    <idle>-0    |  dNh4  0.310 us    |  /* ",
    "\n 1)  sh-156  =>  <idle>-0",
    "\n<0>[  412.101789][  T210] ",
    "\nJan  2 13:04:24 host kernel: ",
    "\n> ",
    "\nCPU:1 [LOST 4200 EVENTS]",
    "\n# irqsoff latency trace v1.1.5 on 6.12\n# latency: 259 us, #4/4, CPU#2 | (M:x)",
    "\n#    | task: ps-6143 (uid:0 nice:0 policy:0 rt_prio:0)\n#  => started at: f",
    "\nR 4 1.000002 3 0xfd000010 0xdeadbeef 0x0 0",
    "\n => frame",
    "\n0 -5 65535 - 1 2 m: k=",
    "\n        a\nb     -9       [000] d..2.     1.000005: ",
    " workerA-210       1d..2. 398000100us : ",
    "sched_switch: prev_comm=a prev_pid=1 prev_state=R+ ==> next_comm=",
    "sched:sched_waking: comm=",
    "tracing_mark_write: ",
    "<stack trace>",
    "funcgraph_entry:        5.077 us   |    f(); (ret=0x0)",
    "funcgraph_exit:       ! 200.559 us |    } (2)",
    "sys_write(fd: 1, buf: 0x56 (6f:6b) \"ok\", count: 3",
    ", flags: O_RDONLY, mode: 0644)",
    "ext4_x: dev 8,1 ino 12 flags  mode 0100644",
    "numbers: -1 ff 17 (null) 8,1 8:0x1 1.000000002 ",
    "words: xyes R S a 1 ",
    "texts: a  b:c [d] ",
    "8,0    D  WS 2048 + 8 [",
    "f(a=1) <-g (repeats: 3, last_ts: 1.0)",
    "# 1f buf: 00 ff",
    "PERF_RECORD_LOST lost 3",
    "tick: a=",
    " b=",
    "ffff888012345678",
    "18446744073709551615",
    "ARRAY[61, 00]",
    "0xffffff9c (-100)",
});

Spelling SpellingFor(Text label) {
  const Text name = label.substr(label.find(':') + 1);
  Spelling spelling;
  spelling.table = std::string(name.starts_with("sched_") ? "sched/" : "ftrace/").append(name);
  spelling.hex_keys = {"b"};
  spelling.followers = {"filename", "pid"};
  spelling.fallback = static_cast<Fallback>(name.size() % 6);
  spelling.keeps_blanks = name == "print";
  if (name == "numbers") {
    spelling.shapes = {
        "{a:int:u8:0} {b:hex:s16} {c:oct} {d:pointer} {e:dev} {f:hexdev} {g:seconds}{h:rest}"};
  } else if (name == "words") {
    spelling.shapes = {"{a:char:s8}{b:is:yes:no} {c:state} {d:plugin} {p:peek}{e:word} {f:any}"};
  } else if (name == "texts") {
    spelling.shapes = {
        "{m:all}{l:lead}{a:padded:9}{:blanks} {b:symbol}:{c:label} [{d:text}]{e:text}"};
    spelling.has_exact_shape = true;
  }
  return spelling;
}

// As src/input/text/plan.ts does, but with a presence byte and eight bytes for every column.
KindPlan PlanOf(const KindFacts& kind, size_t id) {
  KindPlan plan{kind.table, static_cast<uint16_t>(id), 32, !kind.has_too_many_fields, {}};
  for (const ColumnFacts& facts : kind.columns) {
    const uint32_t traits = facts.traits & ~(trait::kEmpty | trait::kNull);
    const auto frame_bytes = static_cast<uint32_t>(facts.longest_frame_bytes + 1);
    ColumnPlan column{facts.name,
                      Storage::kString,
                      facts.traits,
                      plan.fixed_bytes,
                      8,
                      plan.fixed_bytes + 8,
                      std::vector<int32_t>(128, 1)};
    if (traits == trait::kFrames && frame_bytes * facts.most_frames <= 0xffff) {
      column.storage = Storage::kFrames;
      column.size_bytes = frame_bytes;
    } else if ((traits & (trait::kText | trait::kFrames)) == 0) {
      column.storage = (traits & trait::kHexLetters) == 0 ? Storage::kNumber : Storage::kPointer;
    }
    plan.columns.push_back(std::move(column));
    plan.fixed_bytes += 12;
  }
  return plan;
}

// Returns the rows of all instances.
std::string Decode(DecoderSpec spec, const TextIndex& found, uint8_t share) {
  spec.starts = found.starts;
  spec.carried = found.carried;
  spec.carried_texts = found.carried_texts.view();
  std::map<std::string, std::string> rows;
  for (const InstanceIndex& instance : found.instances) {
    spec.instance = instance.name;
    const Scanned scanned = ScanBothWays(
        instance.index, nullptr, false, [&] { return std::make_unique<Decoder>(spec); }, share,
        [](const BatchView&) {});
    Require(scanned.row_count == EventCountOf(instance.index), "every counted event to be a row");
    rows[instance.name] = scanned.rows + std::to_string(instance.index.losses.size());
  }
  std::string all;
  for (const auto& [name, own] : rows) all.append(name).append(own);
  return all;
}

void CompareSearches(Text text) {
  std::array<Buffer<uint32_t>, 2> ends;
  Require(FindLineEnds(text, ends[0]) == FindLineEnds(text, ends[1], Instructions::kPortable) &&
              std::ranges::equal(ends[0].span(), ends[1].span()),
          "the same line ends on any processor");
}

void Read(const std::string& text, uint8_t options, uint8_t share) {
  const MemoryFile memory(AsBytes(text));
  DecoderSpec spec;
  spec.file = {memory.fd(), 0, text.size(), (options & 1) != 0, (options & 0xe) == 2};
  const PartSurvey whole = SurveyPart(spec.file, 0, text.size(), 1 << 20, SpellingFor);
  spec.seen = whole.seen;
  for (const std::string& label : whole.labels) spec.spellings[label] = SpellingFor(label);
  for (const KindFacts& kind : whole.kinds) spec.kinds.push_back(PlanOf(kind, spec.kinds.size()));
  Indexer as_one(memory.fd());
  as_one.AddPart(whole.steps, whole.texts.view(), whole.line_count);
  const std::string rows = Decode(spec, as_one.Finish(), share);
  // Whether a last line is cut is judged by the other lines of its part.
  if (!text.ends_with('\n')) return;
  Indexer in_parts(memory.fd());
  const size_t part_bytes = text.size() / 3 + share + 1;
  for (size_t from = 0; from < text.size(); from += part_bytes) {
    const PartSurvey part =
        SurveyPart(spec.file, from, std::min(from + part_bytes, text.size()), share, SpellingFor);
    in_parts.AddPart(part.steps, part.texts.view(), part.line_count);
  }
  Require(Decode(spec, in_parts.Finish(), share) == rows, "the same rows however the text is cut");
}

}  // namespace
}  // namespace ringmill::text

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace ringmill::text;
  constexpr size_t kMostTextBytes = size_t{40} << 10;
  if (size < 2) return 0;
  std::string text;
  for (const uint8_t byte : std::span(data, size).subspan(2)) {
    const size_t piece = byte - size_t{0x80};
    piece < kPieces.size() ? text.append(kPieces[piece]) : text.append(1, static_cast<char>(byte));
    if (text.size() > kMostTextBytes) break;
  }
  if ((data[0] & 0x30) != 0) text += '\n';
  CompareSearches(text);
  try {
    Read(text, data[0], data[1]);
  } catch (const ringmill::Error& error) {
    if (Text(error.code()) != "LIMIT_EXCEEDED") throw;
  }
  return 0;
}
