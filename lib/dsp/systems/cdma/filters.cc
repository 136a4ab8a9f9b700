// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/filters.h"

#include "dsp/systems/cdma/word.h"

namespace gr::trc::dsp::cdma {

void Filters::add_band_pass()
{
    // The bilinear transform, s = (z - 1) / (z + 1), of the low-pass pole moved to the band.
    const double low = std::tan(pi * (carrier_hz - chip_rate_hz / 2) / d_rate_hz);
    const double high = std::tan(pi * (carrier_hz + chip_rate_hz / 2) / d_rate_hz);
    const cdouble middle = phasor(3.0 / 8) * (high - low) / 2.0;
    const cdouble spread = std::sqrt(middle * middle - low * high);
    for (const cdouble analogue : {middle + spread, middle - spread}) {
        const cdouble pole = (1.0 + analogue) / (1.0 - analogue);
        const double gain = (high - low) / power(1.0 - analogue);
        d_sections.push_back({gain, 0, -gain, -2 * pole.real(), power(pole)});
    }
}

void Filters::add_notch(double frequency_hz)
{
    constexpr double width_hz = 2;
    const double gain = 1 / (1 + std::tan(pi * width_hz / d_rate_hz));
    const double middle = -2 * gain * std::cos(two_pi * frequency_hz / d_rate_hz);
    d_sections.push_back({gain, middle, gain, middle, 2 * gain - 1});
}

double Filters::next(double sample)
{
    // Keeps the states of a silent input out of the slow subnormal numbers.
    constexpr double tiny = 1e-200;
    for (Section& section : d_sections) {
        const double output = section.b0 * sample + section.state1;
        section.state1 = section.b1 * sample - section.a1 * output + section.state2;
        section.state2 = section.b2 * sample - section.a2 * output + tiny;
        sample = output;
    }
    return sample;
}

cdouble Filters::response(double frequency_hz) const
{
    const cdouble delay = phasor(-frequency_hz / d_rate_hz);
    cdouble product = 1;
    for (const Section& section : d_sections)
        product *= (section.b0 + delay * (section.b1 + delay * section.b2)) /
                   (1.0 + delay * (section.a1 + delay * section.a2));
    return product;
}

double Filters::group_delay_s(double frequency_hz) const
{
    return std::arg(response(frequency_hz - 0.5) / response(frequency_hz + 0.5)) / two_pi;
}

} // namespace gr::trc::dsp::cdma
