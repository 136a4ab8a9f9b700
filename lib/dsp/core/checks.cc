// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/checks.h"

#include <locale>
#include <sstream>
#include <stdexcept>

namespace gr::trc::dsp {

std::string text(double value)
{
    std::ostringstream stream;
    stream.imbue(std::locale::classic());
    stream.precision(8);
    stream << value;
    return stream.str();
}

void require(bool holds, const std::string& message)
{
    if (!holds)
        throw std::invalid_argument(message);
}

void require_between(const char* name, double value, double min, double max, const char* unit)
{
    if (value >= min && value <= max)
        return;
    throw std::invalid_argument(std::string(name) + " must be from " + text(min) + " to " +
                                text(max) + (*unit ? " " : "") + unit + ", not " + text(value));
}

void require_rate(double rate_hz)
{
    require_between("rate", rate_hz, lowest_rate_hz, highest_rate_hz, "Hz");
}

void require_frequencies(const char* name, const std::vector<double>& values_hz, double max_hz)
{
    constexpr std::size_t max_listed = 64;
    require(values_hz.size() <= max_listed,
            std::string(name) + " may have at most " + text(max_listed) + " entries");
    for (const double value_hz : values_hz)
        require_between(name, value_hz, 1, max_hz, "Hz");
}

void require_volts(const char* name, double volts)
{
    require_between(name, volts, 0, max_volts, "V");
}

void require_level(double level_v)
{
    require_between("level", level_v, 1 / max_volts, max_volts, "V");
}

void require_carrier(const char* name, double carrier_hz, double half_band_hz, double rate_hz)
{
    require_between(name, carrier_hz, 1, highest_rate_hz, "Hz");
    const double top_hz = carrier_hz + half_band_hz;
    require(top_hz < rate_hz / 2, std::string(name) + " " + text(carrier_hz) + " Hz" +
                                      (carrier_hz < rate_hz / 2 ? " with its sidebands" : "") +
                                      " is not below half the sample rate of " + text(rate_hz) +
                                      " Hz; it needs a rate above " + text(2 * top_hz) + " Hz");
}

} // namespace gr::trc::dsp
