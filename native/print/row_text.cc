#include "print/row_text.h"

#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace ringmill {
namespace {

constexpr std::string_view kHexDigits = "0123456789abcdef";
constexpr size_t kLongestIntegerBytes = 20;

void AppendHex(Bytes bytes, ByteBuffer& out) {
  uint8_t* digits = out.Extend(bytes.size() * 2);
  for (const uint8_t byte : bytes) {
    *digits++ = kHexDigits[byte >> 4];
    *digits++ = kHexDigits[byte & 15];
  }
}

void AppendJsonString(Bytes text, ByteBuffer& out) {
  out.Push('"');
  for (const uint8_t& byte : text) {
    if (byte == '\n') {
      out.Append(AsBytes("\\n"));
    } else if (byte < ' ') {
      out.Append(AsBytes("\\u00"));
      AppendHex({&byte, 1}, out);
    } else {
      if (byte == '"' || byte == '\\') out.Push('\\');
      out.Push(byte);
    }
  }
  out.Push('"');
}

void AppendCsvCell(Bytes text, ByteBuffer& out) {
  const std::string_view view = AsText(text);
  const size_t first_visible = view.find_first_not_of(" \t\r\n");
  const bool is_formula = first_visible != std::string_view::npos &&
                          std::string_view("=+-@").find(view[first_visible]) != std::string::npos;
  // A semicolon or a tab separates cells in some spreadsheets.
  const bool needs_quotes = view.empty() || view.find_first_of(",;\t\"\r\n") != std::string::npos;
  if (needs_quotes) out.Push('"');
  if (is_formula) out.Push('\'');
  for (const uint8_t byte : text) {
    if (byte == '"') out.Push('"');
    out.Push(byte);
  }
  if (needs_quotes) out.Push('"');
}

// The fewest digits that read back the same. std::to_chars would need a newer C++ library.
void AppendFloat(double value, ByteBuffer& out) {
  std::array<char, 32> text{};
  for (int digit_count = 15; digit_count <= 17; ++digit_count) {
    std::snprintf(text.data(), text.size(), "%.*g", digit_count, value);
    if (std::strtod(text.data(), nullptr) == value) break;
  }
  out.Append(AsBytes(std::string_view(text.data())));
}

// Writes the cells of one column. Each string is quoted once, however many rows have it.
class CellWriter {
 public:
  CellWriter(const ColumnView& column, bool is_json) : column_(column), is_json_(is_json) {
    quoted_offsets_.Push(0);
    for (size_t code = 0; code < column.dictionary.size(); ++code) {
      (is_json || column.type.is_list ? AppendJsonString : AppendCsvCell)(column.dictionary[code],
                                                                          quoted_text_);
      quoted_offsets_.Push(static_cast<uint32_t>(quoted_text_.size()));
    }
  }

  void Append(size_t row, ByteBuffer& out) {
    if (column_.IsNull(row)) {
      if (is_json_) out.Append(AsBytes("null"));
    } else if (column_.type.is_list && is_json_) {
      AppendList(row, out);
    } else if (column_.type.is_list) {
      list_text_.Clear();
      AppendList(row, list_text_);
      AppendCsvCell(list_text_.span(), out);
    } else if (column_.type.value == ValueType::kBinary) {
      const bool needs_quotes = is_json_ || column_.Between(row).empty();
      if (needs_quotes) out.Push('"');
      AppendHex(column_.Between(row), out);
      if (needs_quotes) out.Push('"');
    } else {
      AppendValue(row, out);
    }
  }

 private:
  void AppendList(size_t row, ByteBuffer& out) const {
    out.Push('[');
    for (size_t index = column_.offsets[row]; index < column_.offsets[row + 1]; ++index) {
      if (index > column_.offsets[row]) out.Push(',');
      AppendValue(index, out);
    }
    out.Push(']');
  }

  void AppendValue(size_t index, ByteBuffer& out) const {
    if (column_.type.value == ValueType::kString) {
      const DictionaryView quoted{quoted_offsets_.span(), quoted_text_.span()};
      return out.Append(quoted[column_.As<uint32_t>()[index]]);
    }
    if (column_.type.value == ValueType::kFloat64) {
      const double value = column_.As<double>()[index];
      if (is_json_ && !std::isfinite(value)) return out.Append(AsBytes("null"));
      return AppendFloat(value, out);
    }
    if (column_.type.value == ValueType::kBool) {
      return out.Append(AsBytes(column_.values[index] == 0 ? "false" : "true"));
    }
    char* first = reinterpret_cast<char*>(out.Reserve(kLongestIntegerBytes));
    char* last = first + kLongestIntegerBytes;
    const char* end = WithUnsignedOfWidth(column_.type.width_bytes(), [&]<typename T>(T) {
      const T value = column_.As<T>()[index];
      if (!column_.type.is_signed()) return std::to_chars(first, last, value).ptr;
      return std::to_chars(first, last, static_cast<std::make_signed_t<T>>(value)).ptr;
    });
    out.CommitUpTo(reinterpret_cast<const uint8_t*>(end));
  }

  ColumnView column_;
  bool is_json_;
  Buffer<uint32_t> quoted_offsets_;
  ByteBuffer quoted_text_;
  ByteBuffer list_text_;
};

// Each cell follows the prefix of its column.
void AppendRows(const BatchView& batch, bool is_json, const std::vector<std::string>& prefixes,
                ByteBuffer& out) {
  std::vector<CellWriter> writers;
  writers.reserve(batch.columns.size());
  for (const ColumnView& column : batch.columns) writers.emplace_back(column, is_json);
  for (size_t row = 0; row < batch.row_count; ++row) {
    for (size_t index = 0; index < writers.size(); ++index) {
      out.Append(AsBytes(prefixes[index]));
      writers[index].Append(row, out);
    }
    if (is_json) out.Push('}');
    out.Push('\n');
  }
}

}  // namespace

void AppendCsvRows(const BatchView& batch, ByteBuffer& out) {
  std::vector<std::string> prefixes(batch.columns.size(), ",");
  if (!prefixes.empty()) prefixes[0].clear();
  AppendRows(batch, false, prefixes, out);
}

void AppendJsonRows(const BatchView& batch, const std::vector<std::string>& column_names,
                    ByteBuffer& out) {
  Require(column_names.size() == batch.columns.size(), "a name for each column");
  std::vector<std::string> prefixes;
  ByteBuffer prefix;
  for (const std::string& name : column_names) {
    prefix.Assign(1, prefixes.empty() ? '{' : ',');
    AppendJsonString(AsBytes(name), prefix);
    prefix.Push(':');
    prefixes.emplace_back(AsText(prefix.span()));
  }
  AppendRows(batch, true, prefixes, out);
}

}  // namespace ringmill
