// Office Open XML workbooks, by minizip and Expat. FreeXL reads them only from
// version 2 on, which Debian 12 does not have.

#include <expat.h>
#include <minizip/unzip.h>

#include <cmath>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/time/civil_time.h"
#include "client/table/encoding.h"
#include "client/table/text.h"
#include "client/table/workbook.h"

namespace retrodp {
namespace {

absl::string_view LocalName(absl::string_view name) {
  return name.substr(name.rfind(':') + 1);
}

struct Element {
  absl::string_view name;
  const char** attributes;

  absl::string_view operator[](absl::string_view key) const {
    for (const char** pair = attributes; *pair != nullptr; pair += 2) {
      if (LocalName(pair[0]) == key) return pair[1];
    }
    return "";
  }
};

struct XmlHandler {
  std::function<void(const Element&)> open;
  // Also gets the text since the last tag.
  std::function<void(absl::string_view, const std::string&)> close;
  std::string text;
};

size_t Index(absl::string_view digits) {
  size_t index = 0;
  return absl::SimpleAtoi(digits, &index) ? index : SIZE_MAX;
}

// The C of C7, from 0.
size_t ColumnOf(absl::string_view reference) {
  size_t column = 0;
  for (const char c : reference.substr(0, 4)) {
    if (!absl::ascii_isupper(c)) break;
    column = column * 26 + static_cast<size_t>(c - 'A') + 1;
  }
  return column - 1;
}

bool IsDateFormat(size_t id, absl::string_view code) {
  if ((id >= 14 && id <= 22) || (id >= 45 && id <= 47)) return true;
  for (size_t i = 0; i < code.size(); ++i) {
    const char c = absl::ascii_tolower(code[i]);
    if (c == '"' || c == '[') {
      i = code.find(c == '"' ? '"' : ']', i + 1);
      if (i == absl::string_view::npos) break;
    } else if (c == '\\' || c == '_' || c == '*') {
      ++i;
    } else if (absl::StrContains("ymdhs", c)) {
      return true;
    }
  }
  return false;
}

class Xlsx : public Workbook {
 public:
  explicit Xlsx(const std::string& path) : zip_(unzOpen64(path.c_str())) {}
  Xlsx(const Xlsx&) = delete;
  Xlsx& operator=(const Xlsx&) = delete;
  ~Xlsx() override {
    if (zip_ != nullptr) unzClose(zip_);
  }

  bool Open() {
    return zip_ != nullptr && ReadSheetList() && ReadStrings() && ReadStyles();
  }

  const std::vector<std::string>& sheets() const override { return sheets_; }

  absl::Status Read(size_t sheet, SheetWriter& writer) override {
    // Rows and cells need not state their place; each then follows the last.
    size_t row = SIZE_MAX;
    size_t column = SIZE_MAX;
    std::string type;
    std::string value;
    bool date = false;
    bool formula = false;
    bool sound = true;
    const auto open = [&](const Element& element) {
      if (element.name == "row") {
        row = element["r"].empty() ? row + 1 : Index(element["r"]) - 1;
        column = SIZE_MAX;
      } else if (element.name == "c") {
        column = element["r"].empty() ? column + 1 : ColumnOf(element["r"]);
        type = std::string(element["t"]);
        const size_t style = Index(element["s"]);
        date = style < date_styles_.size() && date_styles_[style];
        formula = false;
        value.clear();
      }
    };
    const auto close = [&](absl::string_view name, const std::string& text) {
      if (name == "v" || name == "t") value += text;
      if (name == "f") formula = true;
      if (name != "c") return;
      if (formula && value.empty() && type != "str") value = "#UNCALCULATED!";
      sound =
          sound && Decode(type, date, value) &&
          (type.empty() || type == "n" ? writer.AddNumber(row, column, value)
                                       : writer.Add(row, column, value));
    };
    if (Parse(parts_[sheet], {open, close}) && sound) return absl::OkStatus();
    return BadInput("sheet ", Quoted(sheets_[sheet]), " is damaged");
  }

 private:
  bool Has(const std::string& part) {
    constexpr int kIgnoreCase = 2;
    return unzLocateFile(zip_, part.c_str(), kIgnoreCase) == UNZ_OK;
  }

  bool Parse(const std::string& part, XmlHandler handler) {
    if (!Has(part) || unzOpenCurrentFile(zip_) != UNZ_OK) return false;
    XML_Parser parser = XML_ParserCreate(nullptr);
    const absl::Cleanup free = [&] { XML_ParserFree(parser); };
    XML_SetUserData(parser, &handler);
    XML_SetElementHandler(
        parser,
        [](void* data, const char* name, const char** attributes) {
          auto& self = *static_cast<XmlHandler*>(data);
          self.text.clear();
          if (self.open) self.open({LocalName(name), attributes});
        },
        [](void* data, const char* name) {
          auto& self = *static_cast<XmlHandler*>(data);
          if (self.close) self.close(LocalName(name), self.text);
        });
    XML_SetCharacterDataHandler(parser,
                                [](void* data, const char* text, int length) {
                                  static_cast<XmlHandler*>(data)->text.append(
                                      text, static_cast<size_t>(length));
                                });
    std::string buffer(1 << 16, '\0');
    for (size_t total = 0; total <= kMaxExpandedBytes; total += buffer.size()) {
      const int length = unzReadCurrentFile(
          zip_, buffer.data(), static_cast<unsigned>(buffer.size()));
      if (length < 0 || XML_Parse(parser, buffer.data(), length,
                                  length == 0 ? 1 : 0) != XML_STATUS_OK) {
        break;
      }
      // Closing checks the checksum.
      if (length == 0) return unzCloseCurrentFile(zip_) == UNZ_OK;
    }
    return false;
  }

  bool ReadSheetList() {
    std::map<std::string, std::string> targets;
    const auto relationship = [&](const Element& element) {
      const absl::string_view target = element["Target"];
      const std::string part = absl::StartsWith(target, "/")
                                   ? std::string(target.substr(1))
                                   : absl::StrCat("xl/", target);
      targets[std::string(element["Id"])] = part;
      if (absl::EndsWith(element["Type"], "/sharedStrings"))
        strings_part_ = part;
      if (absl::EndsWith(element["Type"], "/styles")) styles_part_ = part;
    };
    const auto sheet = [&](const Element& element) {
      const absl::string_view from_1904 = element["date1904"];
      if (from_1904 == "1" || from_1904 == "true") {
        epoch_ = absl::CivilSecond(1904, 1, 1);
      }
      if (element.name != "sheet") return;
      sheets_.emplace_back(element["name"]);
      parts_.push_back(targets[std::string(element["id"])]);
    };
    return Parse("xl/_rels/workbook.xml.rels", {relationship}) &&
           Parse("xl/workbook.xml", {sheet});
  }

  bool ReadStrings() {
    bool phonetic = false;
    const auto open = [&](const Element& element) {
      if (element.name == "si") strings_.emplace_back();
      if (element.name == "rPh") phonetic = true;
    };
    const auto close = [&](absl::string_view name, const std::string& text) {
      if (name == "rPh") phonetic = false;
      if (name == "t" && !phonetic && !strings_.empty())
        strings_.back() += text;
    };
    return !Has(strings_part_) || Parse(strings_part_, {open, close});
  }

  // A date is a number in a date's style, and must not be modelled as one.
  bool ReadStyles() {
    std::map<size_t, std::string> codes;
    const auto open = [&](const Element& element) {
      const size_t id = Index(element["numFmtId"]);
      if (element.name == "numFmt")
        codes[id] = std::string(element["formatCode"]);
      // The styles of cells come last, after those that they derive from.
      if (element.name == "cellXfs") date_styles_.clear();
      if (element.name == "xf")
        date_styles_.push_back(IsDateFormat(id, codes[id]));
    };
    return !Has(styles_part_) || Parse(styles_part_, {open});
  }

  // Turns a cell's stored value into the text that it stands for.
  bool Decode(const std::string& type, bool date, std::string& value) const {
    if (value.empty()) return true;
    if (type == "s") {
      const size_t index = Index(value);
      if (index >= strings_.size()) return false;
      value = strings_[index];
    } else if (type == "b") {
      value = value == "0" ? "FALSE" : "TRUE";
    } else if (double days = 0; date && (type.empty() || type == "n") &&
                                absl::SimpleAtod(value, &days) &&
                                std::abs(days) < 1e7) {
      value = absl::FormatCivilTime(epoch_ + std::llround(days * 86400));
    }
    return true;
  }

  unzFile zip_;
  std::vector<std::string> sheets_;
  std::vector<std::string> parts_;
  std::string strings_part_;
  std::string styles_part_;
  std::vector<std::string> strings_;
  std::vector<bool> date_styles_;
  absl::CivilSecond epoch_{1899, 12, 30};
};

}  // namespace

absl::StatusOr<std::unique_ptr<Workbook>> OpenXlsx(const std::string& path) {
  auto book = std::make_unique<Xlsx>(path);
  if (!book->Open()) {
    return BadInput(
        "this zip archive is damaged or is no .xlsx workbook; save the table "
        "as CSV");
  }
  return book;
}

}  // namespace retrodp
