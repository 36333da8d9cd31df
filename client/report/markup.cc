#include "client/report/markup.h"

#include <cstddef>
#include <initializer_list>
#include <string_view>
#include <vector>

#include "absl/strings/str_cat.h"

namespace retrodp::report {
namespace {

// The length of the character that starts `text` if it is a control, or would
// reverse the writing direction of what follows it; otherwise 0.
size_t UnprintableLength(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  if ((first < 0x20 && first != '\n') || first == 0x7f) return 1;
  const std::string_view three = text.substr(0, 3);
  // NOLINTBEGIN(misc-misleading-bidirectional)
  const bool directs = (three >= "\xe2\x80\xaa" && three <= "\xe2\x80\xae") ||
                       (three >= "\xe2\x81\xa6" && three <= "\xe2\x81\xa9");
  // NOLINTEND(misc-misleading-bidirectional)
  return directs ? 3 : 0;
}

}  // namespace

Markup Markup::Verbatim(std::string_view source) {
  Markup markup;
  markup.source_ = source;
  return markup;
}

Markup& Markup::operator+=(const Markup& other) {
  source_ += other.source_;
  return *this;
}

void Markup::AppendText(std::string_view text) {
  while (!text.empty()) {
    if (const size_t length = UnprintableLength(text); length > 0) {
      source_ += "\uFFFD";
      text.remove_prefix(length);
      continue;
    }
    switch (text[0]) {
      case '&':
        source_ += "&amp;";
        break;
      case '<':
        source_ += "&lt;";
        break;
      case '>':
        source_ += "&gt;";
        break;
      case '"':
        source_ += "&quot;";
        break;
      default:
        source_ += text[0];
    }
    text.remove_prefix(1);
  }
}

Markup operator+(Markup left, const Markup& right) {
  left += right;
  return left;
}

Markup Tag(const char* name, const Markup& content) {
  return Tag(name, {}, content);
}

Markup Tag(const char* name, std::initializer_list<Attribute> attributes,
           const Markup& content) {
  std::string source = absl::StrCat("<", name);
  for (const Attribute& attribute : attributes) {
    absl::StrAppend(&source, " ", attribute.name, "=\"",
                    Markup(attribute.value).source(), "\"");
  }
  absl::StrAppend(&source, ">", content.source(), "</", name, ">");
  return Markup::Verbatim(source);
}

Markup Div(const char* style, const Markup& content) {
  return Tag("div", {{"class", style}}, content);
}

Markup Note(const Markup& content) {
  return Tag("p", {{"class", "note"}}, content);
}

Markup Section(const char* id, const char* heading, const Markup& content) {
  return Tag("section", {{"id", id}}, Tag("h2", heading) + content);
}

Markup HtmlTable(const std::vector<Markup>& header,
                 const std::vector<std::vector<Markup>>& rows) {
  Markup head;
  for (const Markup& cell : header) head += Tag("th", cell);
  Markup body;
  for (const std::vector<Markup>& row : rows) {
    Markup cells;
    for (const Markup& cell : row) {
      cells += Tag(cells.empty() ? "th" : "td", cell);
    }
    body += Tag("tr", cells);
  }
  if (!head.empty()) head = Tag("thead", Tag("tr", head));
  return Div("table", Tag("table", head + Tag("tbody", body)));
}

}  // namespace retrodp::report
