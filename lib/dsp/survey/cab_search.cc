// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/cab_search.h"

#include "dsp/core/quantile.h"
#include "dsp/systems/alsn/receiver.h"
#include "dsp/systems/cdma/receiver.h"

#include <map>
#include <numeric>

namespace gr::trc::dsp::survey {

namespace {

// Below this share of the section's rms, a signal may be the rounding of its samples.
constexpr double min_level_v = 1e-5;
// The first level is a guess, so a far weaker signal is heard too.
constexpr double probing_fraction = 0.1;
constexpr double level_over_amplitude = 0.7;
constexpr double alsn_half_band_hz = 4;
constexpr double alsn_amplitude_over_spread = 2.5;
constexpr double cdma_half_band_hz = 120;
constexpr double cdma_probe_step_s = 3;
// Readings that must agree. Those of ALSN overlap; those of CDMA do not.
constexpr int min_alsn_readings = 3;
constexpr int min_cdma_readings = 2;

//! The amplitude of what fills a band, leaving out lines that lie in a minority of its parts.
double spread_v(const Spectrum& spectrum, double centre_hz, double half_band_hz, int parts)
{
    const auto edge = [&](int part) {
        const double hz = centre_hz + half_band_hz * (2.0 * part / parts - 1);
        return spectrum.power_v2() + std::lround(hz / spectrum.bin_hz());
    };
    std::vector<float> powers_v2;
    for (int part = 0; part < parts; ++part)
        powers_v2.push_back(std::accumulate(edge(part), edge(part + 1), 0.0F));
    return std::max(std::sqrt(parts * median(powers_v2) / double{hann_noise_bins}), min_level_v);
}

//! Windows about `step_s` apart, from the section's first sample to its last.
template <class Receiver>
auto probe(const Scan& scan, typename Receiver::Settings settings, double window_s, double step_s)
{
    settings.level_fraction = probing_fraction;
    settings.hop_s = window_s;
    Receiver receiver(settings);
    const std::size_t size = Framer::window_size(scan.rate_hz(), window_s);
    const std::size_t room = scan.samples_v().size() - size;
    const std::size_t steps = std::max(1.0, std::ceil(room / (step_s * scan.rate_hz())));
    std::vector<float> amplitudes_v;
    for (std::size_t i = 0; i <= steps; ++i)
        receiver.push(&scan.samples_v()[room * i / steps], size, [&](const auto& record) {
            if (const std::optional<float> amplitude_v = record.amplitude_v;
                amplitude_v && record.carrier_hz)
                amplitudes_v.push_back(*amplitude_v);
        });
    return amplitudes_v;
}

std::optional<std::string> message_of(const alsn_record& record)
{
    // A transmitter that is out of tolerance is just what an engineer is looking for.
    if (record.reason && std::string(record.reason) == "timing")
        return "mistimed";
    return record.reason ? std::nullopt : std::optional<std::string>(record.code);
}

std::optional<std::string> message_of(const cdma_record& record)
{
    return record.command ? std::optional(std::to_string(*record.command)) : std::nullopt;
}

//! Every window at a level that suits the probes. One message must come `min_readings` times.
template <class Receiver>
std::optional<Sighting> confirm(const Scan& scan, typename Receiver::Settings settings,
                                const std::vector<float>& probes_v, int min_readings)
{
    if (probes_v.empty())
        return std::nullopt;
    settings.level_v = std::max(level_over_amplitude * median(probes_v), min_level_v);
    Sighting sighting;
    std::vector<float> amplitudes_v, carriers_hz;
    std::map<std::string, int> counts;
    int most = 0;
    Receiver(settings).push(
        scan.samples_v().data(), scan.samples_v().size(), [&](const auto& record) {
            const std::optional<std::string> message = message_of(record);
            const std::optional<float> amplitude_v = record.amplitude_v;
            if (!message || !amplitude_v || !record.carrier_hz)
                return;
            most = std::max(most, ++counts[*message]);
            sighting.readings.push_back({record.start_s, record.end_s, message});
            amplitudes_v.push_back(*amplitude_v);
            carriers_hz.push_back(*record.carrier_hz);
        });
    if (most < min_readings)
        return std::nullopt;
    sighting.amplitude_v = median(amplitudes_v);
    sighting.carrier_hz = median(carriers_hz);
    return sighting;
}

} // namespace

bool can_hold_alsn(double rate_hz, double carrier_hz)
{
    return carrier_hz >= 20 && carrier_hz <= 1000 && carrier_hz + 20 < rate_hz / 2;
}

bool can_hold_cdma(double rate_hz)
{
    return rate_hz >= 1000;
}

std::optional<Sighting> find_alsn(const Scan& scan, const Spectrum& whole, const Settings& settings,
                                  double carrier_hz)
{
    alsn_receiver_settings receiver;
    receiver.rate_hz = scan.rate_hz();
    receiver.carrier_hz = carrier_hz;
    receiver.timings = settings.timings;
    const double room_s = scan.duration_s() - receiver.window_s;
    if (room_s < receiver.hop_s)
        return std::nullopt;
    receiver.hop_s = std::min(2 * receiver.hop_s, room_s / min_alsn_readings);
    receiver.level_v =
        alsn_amplitude_over_spread * spread_v(whole, carrier_hz, alsn_half_band_hz, 7);

    const auto probes_v =
        probe<alsn::Receiver>(scan, receiver, receiver.window_s, receiver.window_s);
    auto sighting = confirm<alsn::Receiver>(scan, receiver, probes_v, min_alsn_readings);
    if (sighting) {
        sighting->system = System::alsn;
        sighting->nominal_carrier_hz = carrier_hz;
    }
    return sighting;
}

std::optional<Sighting> find_cdma(const Scan& scan, const Spectrum& whole, const Settings& settings)
{
    if (scan.duration_s() < min_cdma_readings * cdma::window_s)
        return std::nullopt;
    cdma_receiver_settings receiver;
    receiver.rate_hz = scan.rate_hz();
    receiver.commands = settings.commands;
    receiver.hop_s = cdma::window_s;
    receiver.level_v = spread_v(whole, cdma::carrier_hz, cdma_half_band_hz, 15);

    const auto probes_v = probe<cdma::Receiver>(scan, receiver, cdma::window_s,
                                                std::min(cdma_probe_step_s, scan.duration_s() / 4));
    auto sighting = confirm<cdma::Receiver>(scan, receiver, probes_v, min_cdma_readings);
    if (sighting) {
        sighting->system = System::cdma;
        sighting->nominal_carrier_hz = cdma::carrier_hz;
    }
    return sighting;
}

} // namespace gr::trc::dsp::survey
