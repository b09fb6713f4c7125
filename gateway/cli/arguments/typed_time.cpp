#include "gateway/cli/arguments/typed_time.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <ctime>

#include "config/yaml/encoding.hpp"
#include "config/yaml/scalars.hpp"

namespace mcxgw::cli {
namespace {

namespace chrono = std::chrono;

/// As a calendar and a clock show it.
struct CivilTime {
  std::optional<chrono::year_month_day> date;
  chrono::microseconds of_day{};
  std::optional<chrono::minutes> offset;  ///< From UTC; nothing for the local zone.
};

/// Reads the forms of RFC 3339 5.6, with any of the seconds, the date and the zone left out.
class CivilTimeReader {
 public:
  explicit CivilTimeReader(std::string_view lower_case) : rest_{lower_case} {}

  std::optional<CivilTime> read() {
    CivilTime time;
    if (rest_.find('-') == 4) time.date = date();
    if (!time.date || skip("t") || (!rest_.empty() && is_digit(skip_spaces().front()))) time.of_day = of_day();
    if (!skip_spaces().empty()) time.offset = offset();
    const bool is_sound = is_sound_ && rest_.empty() && (!time.date || time.date->ok());
    return is_sound ? std::optional{time} : std::nullopt;
  }

 private:
  bool skip(std::string_view word) {
    if (!rest_.starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  std::string_view skip_spaces() { return rest_ = trimmed(rest_); }

  int number(size_t most_digits, int most, std::string_view separator = {}) {
    const std::string_view digits = rest_.substr(0, std::min(most_digits, rest_.find_first_not_of("0123456789")));
    rest_.remove_prefix(digits.size());
    const int value = parse_number<int>(digits).value_or(most + 1);
    is_sound_ = is_sound_ && value <= most && skip(separator);
    return value;
  }

  chrono::year_month_day date() {
    return {chrono::year{number(4, 9999, "-")}, chrono::month{static_cast<unsigned>(number(2, 12, "-"))},
            chrono::day{static_cast<unsigned>(number(2, 31))}};
  }

  chrono::microseconds of_day() {
    chrono::microseconds time = chrono::hours{number(2, 23, ":")};
    time += chrono::minutes{number(2, 59)};
    if (!skip(":")) return time;
    time += chrono::seconds{number(2, 60)};
    if (!skip(".") && !skip(",")) return time;
    for (chrono::microseconds unit{100'000}; !rest_.empty() && is_digit(rest_.front()); unit /= 10)
      time += unit * number(1, 9);
    return time;
  }

  chrono::minutes offset() {
    if ((skip("z") || skip("utc") || skip("gmt")) && rest_.empty()) return {};
    const bool is_behind = skip("-");
    is_sound_ = is_sound_ && (is_behind || skip("+"));
    chrono::minutes distance = chrono::hours{number(2, 23)};
    if (skip(":") || !rest_.empty()) distance += chrono::minutes{number(2, 59)};
    return is_behind ? -distance : distance;
  }

  std::string_view rest_;
  bool is_sound_ = true;
};

TypedTime on_day(chrono::sys_days day, const CivilTime& time) {
  if (time.offset) return day + time.of_day - *time.offset;
  const auto whole_seconds = chrono::floor<chrono::seconds>(time.of_day);
  const std::time_t as_if_utc = (day + whole_seconds).time_since_epoch().count();
  std::tm local{};
  gmtime_r(&as_if_utc, &local);
  local.tm_isdst = -1;
  return TypedTime{chrono::seconds{std::mktime(&local)}} + (time.of_day - whole_seconds);
}

}  // namespace

TypedTime typed_time(std::string_view flag, std::string_view text, TypedTime now, TypedTime earliest) {
  const std::string lower_case = lowered(trimmed(text));
  std::string_view words = lower_case;
  if (words == "now") return now;
  if (const std::optional<CivilTime> time = CivilTimeReader{words}.read()) {
    if (time->date) return on_day(*time->date, *time);
    chrono::sys_days day = chrono::floor<chrono::days>(now) + chrono::days{1};
    while (on_day(day, *time) > now) --day;
    return on_day(on_day(day, *time) < earliest ? ++day : day, *time);
  }
  if (words.ends_with(" ago")) words.remove_suffix(4);
  if (const auto ago = config::parse_duration(trimmed(words), chrono::days{36'500}, true)) return now - *ago;
  throw CLI::ValidationError{
      fmt::format("{} {} is not a time; write a duration ago such as 90m or 2d, a date or a time such as 2026-01-31, "
                  "03:12 or '2026-01-31 03:12', or one with a zone such as 2026-01-31T03:12:00+01:00",
                  flag, config::shown(text))};
}

}  // namespace mcxgw::cli
