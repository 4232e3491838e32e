#include "parquet/column_encoder.h"

namespace ringmill {
namespace {

constexpr size_t kMaxDictionaryTextBytes = size_t{1} << 20;
// Below this, a dictionary is kept even if few values repeat.
constexpr size_t kSmallDictionarySize = 16;
// zstd builds its tables anew for each page, which costs as much as some kilobytes of it do.
constexpr size_t kFullPageBytes = size_t{22} << 10;
constexpr uint32_t kNoCode = ~uint32_t{0};

uint32_t BitOf(Encoding encoding) { return 1U << static_cast<unsigned>(encoding); }

// Parquet stores nothing for a null.
template <typename T>
std::span<const T> PresentValues(const ColumnView& column, ByteBuffer& scratch) {
  const std::span<const T> values = column.As<T>();
  if (column.null_count == 0 || column.type.is_list) return values;
  T* present = reinterpret_cast<T*>(scratch.Reset(values.size_bytes()).data());
  size_t count = 0;
  for (size_t row = 0; row < values.size(); ++row) {
    present[count] = values[row];
    count += column.IsNull(row) ? 0 : 1;
  }
  return {present, count};
}

bool IsIndexedTime(ColumnType type, const ColumnOptions& options) {
  return options.is_time && !options.is_nullable && type == ColumnType{ValueType::kInt64, false};
}

template <typename T>
bool IsConstant(std::span<const T> values) {
  return std::memcmp(values.data(), values.data() + 1, values.size_bytes() - sizeof(T)) == 0;
}

// True of clocks and counters; false of addresses and hashes.
bool HasSmallSteps(std::span<const uint64_t> values) {
  size_t small_count = 0;
  for (size_t index = 1; index < values.size(); ++index) {
    const uint64_t step = values[index] - values[index - 1];
    small_count += step + (uint64_t{1} << 24) < uint64_t{1} << 25 ? 1 : 0;
  }
  return small_count * 100 >= values.size() * 99;
}

}  // namespace

ColumnEncoder::ColumnEncoder(ColumnType type, ColumnOptions options)
    : type_(type),
      options_(options),
      encoding_(options.is_time && type.width_bytes() == 8 ? Encoding::kDeltaBinaryPacked
                                                           : Encoding::kRleDictionary),
      bounds_(type) {
  summary_.counts.is_compressed = options.compression.is_on;
  summary_.counts.is_sorted = IsIndexedTime(type, options);
}

// Closes the open page, unless values in this encoding can follow those that it has.
ByteBuffer& ColumnEncoder::ValuesFor(Encoding encoding, EncoderScratch& scratch) {
  const bool has_codes = encoding == Encoding::kRleDictionary;
  const int width_bits = CodeWidthBits(dictionary_size_);
  const bool can_follow =
      encoding == page_encoding_ && !values_.empty() &&
      (has_codes ? values_[0] == width_bits
                 : encoding == Encoding::kPlain && type_.value != ValueType::kBool);
  if (can_follow) return values_;
  ClosePage(scratch);
  page_encoding_ = encoding;
  if (has_codes) values_.Push(static_cast<uint8_t>(width_bits));
  return values_;
}

void ColumnEncoder::ClosePage(EncoderScratch& scratch) {
  const auto row_count = static_cast<uint32_t>(levels_.row_count());
  if (row_count == 0) return;
  ChunkCounts& counts = summary_.counts;
  const DataPageFacts facts{levels_.level_count(), page_encoding_, type_.is_list};
  counts.level_count += levels_.level_count();
  counts.valueless_count += levels_.valueless_count();
  counts.encodings |= BitOf(page_encoding_) | BitOf(Encoding::kRle);
  ByteBuffer& page = scratch.page.Start(options_.compression);
  levels_.MoveTo(page);
  page.Append(values_.span());
  values_.Clear();
  counts.plain_bytes += scratch.page.FinishData(facts, trials_, data_pages_.emplace_back());
  summary_.pages.push_back({static_cast<uint32_t>(data_pages_.back().size()), row_count});
}

// Each batch is a page, with its own entry in the page index.
void ColumnEncoder::AppendTimes(const ColumnView& column, EncoderScratch& scratch) {
  const std::span<const int64_t> times = column.As<int64_t>();
  const bool is_in_order = AreInOrder(times);
  const int64_t least = is_in_order ? times.front() : std::ranges::min(times);
  const int64_t greatest = is_in_order ? times.back() : std::ranges::max(times);
  std::vector<PageTimes>& pages = summary_.page_times;
  summary_.counts.is_sorted &= is_in_order && (pages.empty() || pages.back().greatest <= least);
  pages.push_back({least, greatest});
  bounds_.AddInteger(static_cast<uint64_t>(least));
  bounds_.AddInteger(static_cast<uint64_t>(greatest));
  AppendDeltas(column.As<uint64_t>(), ValuesFor(Encoding::kDeltaBinaryPacked, scratch));
}

template <typename T>
bool ColumnEncoder::AppendIntegerCodes(std::span<const T> values, EncoderScratch& scratch) {
  const size_t worthwhile_size = dictionary_size_ + values.size() / 2 + kSmallDictionarySize;
  const size_t max_size = std::min(IntegerSet::kMaxSize, worthwhile_size);
  const bool is_constant = IsConstant(values);
  const std::span<uint16_t> codes = scratch.codes.Reset(is_constant ? 1 : values.size());
  if (!integers_.Encode(values.first(codes.size()), max_size, scratch.window, codes.data())) {
    return false;
  }
  dictionary_size_ = integers_.entries().size();
  ByteBuffer& page = ValuesFor(Encoding::kRleDictionary, scratch);
  if (is_constant) {
    AppendRun(codes[0], values.size(), CodeWidthBits(dictionary_size_), page);
  } else {
    AppendHybrid(codes, CodeWidthBits(dictionary_size_), page);
  }
  return true;
}

template <typename T>
void ColumnEncoder::AppendIntegers(std::span<const T> values, EncoderScratch& scratch) {
  if (encoding_ == Encoding::kRleDictionary) {
    if (AppendIntegerCodes(values, scratch)) return;
    encoding_ = Encoding::kPlain;
    // Some readers take only plain pages after dictionary pages.
    if constexpr (sizeof(T) == 8) {
      const bool is_first = data_pages_.empty() && levels_.row_count() == 0;
      if (is_first && HasSmallSteps(values)) encoding_ = Encoding::kDeltaBinaryPacked;
    }
  }
  bounds_.AddIntegers(values);
  ByteBuffer& page = ValuesFor(encoding_, scratch);
  if constexpr (sizeof(T) == 8) {
    if (encoding_ == Encoding::kDeltaBinaryPacked) return AppendDeltas(values, page);
  }
  if constexpr (sizeof(T) >= 4) {
    page.Append(AsBytes(values));
  } else {
    for (const T value : values) Store(page.Extend(4), static_cast<uint32_t>(Widen(value, type_)));
  }
}

bool ColumnEncoder::AppendStringCodes(std::span<const uint32_t> codes,
                                      const DictionaryView& dictionary, EncoderScratch& scratch) {
  scratch.recoded.Assign(dictionary.size(), kNoCode);
  uint32_t* recoded = scratch.recoded.data();
  uint16_t* out = scratch.codes.Reset(codes.size()).data();
#pragma GCC unroll 4
  for (const uint32_t code : codes) {
    if (recoded[code] == kNoCode) [[unlikely]] {
      recoded[code] = strings_.Add(dictionary[code]);
      if (strings_.size() > IntegerSet::kMaxSize ||
          strings_.view().text.size() > kMaxDictionaryTextBytes) {
        return false;
      }
    }
    *out++ = static_cast<uint16_t>(recoded[code]);
  }
  dictionary_size_ = strings_.size();
  ByteBuffer& page = ValuesFor(Encoding::kRleDictionary, scratch);
  AppendHybrid(scratch.codes.span(), CodeWidthBits(dictionary_size_), page);
  return true;
}

void ColumnEncoder::AppendStrings(std::span<const uint32_t> codes, const DictionaryView& dictionary,
                                  EncoderScratch& scratch) {
  if (encoding_ == Encoding::kRleDictionary) {
    if (AppendStringCodes(codes, dictionary, scratch)) return;
    encoding_ = Encoding::kPlain;
  }
  ByteBuffer& page = ValuesFor(encoding_, scratch);
  for (const uint32_t code : codes) AppendPlainBytes(dictionary[code], page);
}

void ColumnEncoder::AppendPlainBytes(Bytes value, ByteBuffer& page) {
  AppendSized(value, page);
  bounds_.AddBytes(value);
}

void ColumnEncoder::AppendBools(Bytes values, ByteBuffer& page) {
  const size_t size_bytes = (values.size() + 7) / 8;
  uint8_t* bits = page.Extend(size_bytes);
  std::fill_n(bits, size_bytes, 0);
  for (size_t index = 0; index < values.size(); ++index) {
    const unsigned bit = values[index] == 0 ? 0 : 1;
    bits[index / 8] |= bit << (index % 8);
    bounds_.AddInteger(bit);
  }
}

void ColumnEncoder::Append(const ColumnView& column, size_t row_count, EncoderScratch& scratch) {
  Require(column.type == type_, "batches of one schema");
  const bool has_values = type_.is_list ? !column.values.empty() : column.null_count < row_count;
  if (!has_values) {
    // Levels alone can follow any values, so only a new page needs an encoding.
    if (levels_.row_count() == 0) page_encoding_ = Encoding::kPlain;
  } else if (IsIndexedTime(type_, options_)) {
    AppendTimes(column, scratch);
  } else if (type_.value == ValueType::kBinary) {
    ByteBuffer& page = ValuesFor(Encoding::kPlain, scratch);
    for (size_t row = 0; row < row_count; ++row) {
      if (!column.IsNull(row)) AppendPlainBytes(column.Between(row), page);
    }
  } else if (type_.value == ValueType::kFloat64) {
    const auto values = PresentValues<uint64_t>(column, scratch.present_values);
    ValuesFor(Encoding::kPlain, scratch).Append(AsBytes(values));
  } else if (type_.value == ValueType::kBool) {
    ByteBuffer& page = ValuesFor(Encoding::kPlain, scratch);
    AppendBools(PresentValues<uint8_t>(column, scratch.present_values), page);
  } else if (type_.value == ValueType::kString) {
    const auto codes = PresentValues<uint32_t>(column, scratch.present_values);
    AppendStrings(codes, column.dictionary, scratch);
  } else {
    WithUnsignedOfWidth(type_.width_bytes(), [&]<typename T>(T) {
      AppendIntegers(PresentValues<T>(column, scratch.present_values), scratch);
    });
  }
  levels_.Add(column, row_count, options_.is_nullable, scratch.codes);
  if (levels_.size_bytes() + values_.size() >= kFullPageBytes) ClosePage(scratch);
}

ChunkSummary ColumnEncoder::Finish(EncoderScratch& scratch) {
  ClosePage(scratch);
  ChunkCounts& counts = summary_.counts;
  if (dictionary_size_ > 0) {
    ByteBuffer& page = scratch.page.Start(options_.compression);
    for (size_t code = 0; code < dictionary_size_; ++code) {
      if (type_.value == ValueType::kString) {
        AppendPlainBytes(strings_.view()[code], page);
      } else {
        const uint64_t widened = Widen(integers_.entries()[code], type_);
        page.Append(AsBytes(std::span(&widened, 1)).first(StoredWidthBytes(type_)));
        bounds_.AddInteger(integers_.entries()[code]);
      }
    }
    counts.plain_bytes += scratch.page.FinishDictionary(dictionary_size_, dictionary_page_);
    counts.encodings |= BitOf(Encoding::kPlain);
  }
  counts.dictionary_bytes = dictionary_page_.size();
  counts.packed_bytes = dictionary_page_.size();
  for (const ByteBuffer& page : data_pages_) counts.packed_bytes += page.size();
  if (auto bounds = bounds_.Encode()) {
    counts.has_bounds = true;
    summary_.bounds = std::move(*bounds);
  }
  return std::move(summary_);
}

}  // namespace ringmill
