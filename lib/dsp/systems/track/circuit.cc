// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/circuit.h"

#include "dsp/core/checks.h"
#include "dsp/core/fft.h"
#include "dsp/core/framer.h"
#include "dsp/core/resampler.h"
#include "dsp/systems/track/keyed.h"

namespace gr::trc::dsp::track {

namespace {

constexpr double min_band_hz = 128;
constexpr double band_in_modulations = 10.6; // Reaches the fifth sidebands.
constexpr double min_working_rate_hz = 5000;
constexpr double min_keying_periods = 3;
constexpr double shortest_window_s = 0.05;
constexpr double longest_window_s = 10;

} // namespace

std::size_t checked_window_size(const window_settings& settings)
{
    require_rate(settings.rate_hz);
    require_between("window", settings.window_s, std::max(shortest_window_s, 32 / settings.rate_hz),
                    longest_window_s, "s");
    return Framer::window_size(settings.rate_hz, settings.window_s);
}

double checked_hop_s(double hop_s, double window_s)
{
    require_between("window", window_s, shortest_window_s, longest_window_s, "s");
    if (hop_s == 0)
        return window_s;
    require_between("hop", hop_s, window_s / 100, window_s, "s (the window)");
    return hop_s;
}

Circuit::Circuit(const circuit_settings& settings)
    : circuit_settings(settings), size(checked_window_size(settings))
{
    require_between("modulation", modulation_hz, 1, 100, "Hz");
    require_carrier("carrier", carrier_hz, 1.5 * modulation_hz, rate_hz);
    require(carrier_hz >= 4 * modulation_hz, "carrier must be at least 4 times the modulation");
    require_level(level_v);
    require_between("level_fraction", level_fraction, 0.05, 0.95);
    require_between("carrier_tolerance", tolerance_hz, 0, modulation_hz / 2,
                    "Hz (half the modulation)");
    require(window_s * modulation_hz >= min_keying_periods - 1e-2,
            "window must hold three keying periods, which is " +
                text(min_keying_periods / modulation_hz) + " s");
    require_frequencies("carriers", carriers_hz);
    require_frequencies("modulations", modulations_hz);

    window_s = size / rate_hz;
    if (tolerance_hz == 0)
        tolerance_hz = usual_tolerance_hz(carrier_hz, modulation_hz);
    const double band_hz = std::max(min_band_hz, band_in_modulations * modulation_hz);
    band_size = fast_fft_size(std::ceil(band_hz * window_s / 8 - 1e-6)) * 8;
}

Circuit Circuit::at_working_rate() const
{
    const double top_hz = carrier_hz + band_size / window_s;
    const double min_hz = std::max(min_working_rate_hz, top_hz / Resampler::flat_share);
    const std::size_t working_size = fast_fft_size(std::ceil(min_hz * window_s - 1e-6));
    if (size < 1.3 * working_size)
        return *this;
    circuit_settings slower = *this;
    slower.rate_hz = working_size / window_s;
    return Circuit(slower);
}

bool Circuit::is_on_tune(double frequency_hz) const
{
    return std::abs(frequency_hz - carrier_hz) <= tolerance_hz + 1e-6;
}

bool Circuit::is_near_signal(double frequency_hz, int highest_order) const
{
    const double offset_hz = std::abs(frequency_hz - carrier_hz);
    const int order = static_cast<int>(offset_hz / modulation_hz + 0.5);
    return order <= highest_order && (order == 0 || order % 2 == 1) &&
           std::abs(offset_hz - order * modulation_hz) < tolerance_hz + 0.7 / window_s;
}

} // namespace gr::trc::dsp::track
