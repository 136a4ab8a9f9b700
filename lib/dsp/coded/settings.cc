// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coded/settings.h"

#include "dsp/core/checks.h"
#include "dsp/core/decimal.h"
#include "dsp/core/erase.h"
#include "dsp/core/sequence.h"

#include <cmath>

namespace gr::trc::dsp::coded {

int rank_of(const CodeTable& codes, const std::string& text)
{
    const auto found = std::find_if(codes.begin(), codes.end(),
                                    [&text](const Code& code) { return text_of(code) == text; });
    return found == codes.end() ? 0 : 1 + (found - codes.begin());
}

std::vector<double> numbers_of(const std::string& code, char separator, std::size_t max_count,
                               const std::string& what)
{
    std::vector<double> numbers;
    for (const std::string& piece : split(code, separator)) {
        const std::optional<double> number = parse_decimal(piece);
        require(number && numbers.size() < max_count,
                "code must be " + what + ", not '" + code + "'");
        numbers.push_back(*number);
    }
    return numbers;
}

void Tuning::resolve()
{
    require_frequencies("carriers", carriers_hz);
    if (carrier_hz == 0 && !carriers_hz.empty())
        carrier_hz = carriers_hz[0];
    require_between("carrier", carrier_hz, 1, highest_rate_hz, "Hz");
}

CodeTable Tuning::own(CodeTable codes) const
{
    double nearest_hz = carriers_hz.empty() ? carrier_hz : carriers_hz[0];
    for (const double each_hz : carriers_hz)
        if (std::abs(each_hz - carrier_hz) < std::abs(nearest_hz - carrier_hz))
            nearest_hz = each_hz;
    erase_where(codes, [nearest_hz](const Code& code) {
        return std::get<double>(code) != 0 && std::get<double>(code) != nearest_hz;
    });
    check(codes);
    return codes;
}

void ReceiverSettings::check() const
{
    require_rate(rate_hz);
    require_level(level_v);
    require_between("level_fraction", level_fraction, 0.05, 0.95);
    require_between("margin", margin_nats, 6, 50, "nats");
    require_between("hold", hold_s, 0, 60, "s");
    require_between("carrier_tolerance", carrier_tolerance_hz, 0.05, 5, "Hz");
    require_volts("full_scale", full_scale_v);
}

void check(const CodeTable& codes)
{
    constexpr std::size_t max_codes = 1024;
    require_between("the number of codes", codes.size(), 1, max_codes);
    for (std::size_t i = 0; i < codes.size(); ++i)
        require(rank_of(codes, text_of(codes[i])) == static_cast<int>(i + 1),
                "code '" + text_of(codes[i]) + "' stands twice");
}

} // namespace gr::trc::dsp::coded
