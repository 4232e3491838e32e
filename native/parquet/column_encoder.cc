#include "parquet/column_encoder.h"

#include "parquet/levels.h"

namespace ringmill {
namespace {

constexpr size_t kMaxDictionaryTextBytes = size_t{1} << 20;
// Below this, a dictionary is kept even if few values repeat.
constexpr size_t kSmallDictionarySize = 16;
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

void AppendCodes(std::span<const uint16_t> codes, size_t dictionary_size, ByteBuffer& page) {
  const int width_bits = CodeWidthBits(dictionary_size);
  page.Push(static_cast<uint8_t>(width_bits));
  AppendHybrid(codes, width_bits, page);
}

}  // namespace

ColumnEncoder::ColumnEncoder(ColumnType type, ColumnOptions options)
    : type_(type),
      options_(options),
      encoding_(options.is_time && type.width_bytes() == 8 ? Encoding::kDeltaBinaryPacked
                                                           : Encoding::kRleDictionary),
      bounds_(type) {}

template <typename T>
bool ColumnEncoder::AppendIntegerCodes(std::span<const T> values, EncoderScratch& scratch,
                                       ByteBuffer& page) {
  const size_t worthwhile_size = dictionary_size_ + values.size() / 2 + kSmallDictionarySize;
  const size_t max_size = std::min(IntegerSet::kMaxSize, worthwhile_size);
  const bool is_constant = IsConstant(values);
  const std::span<uint16_t> codes = scratch.codes.Reset(is_constant ? 1 : values.size());
  if (!integers_.Encode(values.first(codes.size()), max_size, scratch.window, codes.data())) {
    return false;
  }
  dictionary_size_ = integers_.entries().size();
  if (is_constant) {
    page.Push(static_cast<uint8_t>(CodeWidthBits(dictionary_size_)));
    AppendRun(codes[0], values.size(), CodeWidthBits(dictionary_size_), page);
  } else {
    AppendCodes(codes, dictionary_size_, page);
  }
  return true;
}

template <typename T>
Encoding ColumnEncoder::AppendIntegers(std::span<const T> values, EncoderScratch& scratch,
                                       ByteBuffer& page) {
  if (encoding_ == Encoding::kRleDictionary) {
    if (values.empty()) return Encoding::kPlain;
    if (AppendIntegerCodes(values, scratch, page)) return encoding_;
    encoding_ = Encoding::kPlain;
    // Some readers take only plain pages after dictionary pages.
    if constexpr (sizeof(T) == 8) {
      if (data_pages_.empty() && HasSmallSteps(values)) encoding_ = Encoding::kDeltaBinaryPacked;
    }
  }
  bounds_.AddIntegers(values);
  if constexpr (sizeof(T) == 8) {
    if (encoding_ == Encoding::kDeltaBinaryPacked) {
      AppendDeltas(values, page);
      return encoding_;
    }
  }
  if constexpr (sizeof(T) >= 4) {
    page.Append(AsBytes(values));
  } else {
    for (const T value : values) Store(page.Extend(4), static_cast<uint32_t>(Widen(value, type_)));
  }
  return encoding_;
}

bool ColumnEncoder::AppendStringCodes(std::span<const uint32_t> codes,
                                      const DictionaryView& dictionary, EncoderScratch& scratch,
                                      ByteBuffer& page) {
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
  AppendCodes(scratch.codes.span(), dictionary_size_, page);
  return true;
}

Encoding ColumnEncoder::AppendStrings(std::span<const uint32_t> codes,
                                      const DictionaryView& dictionary, EncoderScratch& scratch,
                                      ByteBuffer& page) {
  if (codes.empty()) return Encoding::kPlain;
  if (encoding_ == Encoding::kRleDictionary) {
    if (AppendStringCodes(codes, dictionary, scratch, page)) return encoding_;
    encoding_ = Encoding::kPlain;
  }
  for (const uint32_t code : codes) AppendPlainBytes(dictionary[code], page);
  return encoding_;
}

void ColumnEncoder::AppendPlainBytes(Bytes value, ByteBuffer& page) {
  Store(page.Extend(4), static_cast<uint32_t>(value.size()));
  page.Append(value);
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

void ColumnEncoder::AppendPage(const ColumnView& column, size_t row_count,
                               EncoderScratch& scratch) {
  Require(column.type == type_, "batches of one schema");
  ByteBuffer& page = scratch.page.Start();
  const LevelCounts levels =
      AppendLevels(column, row_count, options_.is_nullable, scratch.codes, page);
  Encoding encoding = Encoding::kPlain;
  if (type_.value == ValueType::kBinary) {
    for (size_t row = 0; row < row_count; ++row) {
      if (!column.IsNull(row)) AppendPlainBytes(column.Between(row), page);
    }
  } else if (type_.value == ValueType::kFloat64) {
    page.Append(AsBytes(PresentValues<uint64_t>(column, scratch.present_values)));
  } else if (type_.value == ValueType::kBool) {
    AppendBools(PresentValues<uint8_t>(column, scratch.present_values), page);
  } else if (type_.value == ValueType::kString) {
    const auto codes = PresentValues<uint32_t>(column, scratch.present_values);
    encoding = AppendStrings(codes, column.dictionary, scratch, page);
  } else {
    encoding = WithUnsignedOfWidth(type_.width_bytes(), [&]<typename T>(T) {
      return AppendIntegers(PresentValues<T>(column, scratch.present_values), scratch, page);
    });
  }
  counts_.plain_bytes +=
      scratch.page.FinishData(levels.level_count, encoding, trials_, data_pages_.emplace_back());
  counts_.level_count += levels.level_count;
  counts_.valueless_count += levels.valueless_count;
  counts_.encodings |= BitOf(encoding) | BitOf(Encoding::kRle);
}

ChunkSummary ColumnEncoder::Finish(EncoderScratch& scratch) {
  if (dictionary_size_ > 0) {
    ByteBuffer& page = scratch.page.Start();
    for (size_t code = 0; code < dictionary_size_; ++code) {
      if (type_.value == ValueType::kString) {
        AppendPlainBytes(strings_.view()[code], page);
      } else {
        const uint64_t widened = Widen(integers_.entries()[code], type_);
        page.Append(AsBytes(std::span(&widened, 1)).first(StoredWidthBytes(type_)));
        bounds_.AddInteger(integers_.entries()[code]);
      }
    }
    counts_.plain_bytes += scratch.page.FinishDictionary(dictionary_size_, dictionary_page_);
    counts_.encodings |= BitOf(Encoding::kPlain);
  }
  counts_.dictionary_bytes = dictionary_page_.size();
  counts_.packed_bytes = dictionary_page_.size();
  for (const ByteBuffer& page : data_pages_) counts_.packed_bytes += page.size();
  return {counts_, bounds_.Encode()};
}

}  // namespace ringmill
