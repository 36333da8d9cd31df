#ifndef RETRODP_CLIENT_REPORT_MARKUP_H_
#define RETRODP_CLIENT_REPORT_MARKUP_H_

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace retrodp::report {

// A piece of HTML or SVG. Any string that becomes Markup is escaped on the way
// in, so a user's text stays text without anyone having to remember.
class Markup {
 public:
  Markup() = default;
  // NOLINTBEGIN(google-explicit-constructor): text is the usual content.
  Markup(const char* text) { AppendText(text); }
  Markup(const std::string& text) { AppendText(text); }
  // NOLINTEND(google-explicit-constructor)

  // Not escaped: for constants of this program only.
  static Markup Verbatim(std::string_view source);

  Markup& operator+=(const Markup& other);
  bool empty() const { return source_.empty(); }
  const std::string& source() const { return source_; }

 private:
  void AppendText(std::string_view text);

  std::string source_;
};

Markup operator+(Markup left, const Markup& right);

struct Attribute {
  const char* name;
  std::string value;
};

Markup Tag(const char* name, const Markup& content);
Markup Tag(const char* name, std::initializer_list<Attribute> attributes,
           const Markup& content = {});
Markup Div(const char* style, const Markup& content);
Markup Note(const Markup& content);
Markup Section(const char* id, const char* heading, const Markup& content);

// With no `header` the table has none. The first cell of a row heads it.
Markup HtmlTable(const std::vector<Markup>& header,
                 const std::vector<std::vector<Markup>>& rows);

}  // namespace retrodp::report

#endif  // RETRODP_CLIENT_REPORT_MARKUP_H_
