// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/carrier_meter.h"

#include "dsp/core/erase.h"
#include "dsp/core/quantile.h"
#include "dsp/interference/mains.h"
#include "dsp/survey/coded_carrier.h"
#include "dsp/survey/ownership.h"
#include "dsp/survey/periodic_carrier.h"

namespace gr::trc::dsp::survey {

namespace {

using Fit = PeriodicMeter::Fit;

constexpr std::size_t max_peaks = 1024;
constexpr std::size_t max_carriers = 24;
constexpr int max_tries = 160;
constexpr int max_envelope_tries = 10;
constexpr std::size_t max_spacings = 10;
constexpr int max_overtone_order = 7;
constexpr int max_mains_order = 64;
constexpr double min_carrier_hz = 15;
constexpr double min_spacing_hz = 0.45, min_spacing_bins = 3;
constexpr double max_spacing_hz = 130;
// From here up, a line that is a multiple of its spacing belongs to the mains or to a converter.
constexpr double max_harmonic_spacing_hz = 35;
constexpr float min_neighbour_share = 0.03F;
constexpr double floor_half_band_hz = 30;
// The narrow one keeps neighbours out, and the wide one has room for fast symbols.
constexpr double half_bands_hz[] = {70, 280};
// Of the section's rms. A weaker carrier may be the distortion of the rest.
constexpr float min_line_v = 1e-4F;
constexpr double min_notch_offset_hz = 15;
constexpr double max_edge_share = 0.1;
constexpr float max_steady_ratio = 1.3F;

//! The distances to the strongest peaks beside a line that could be its sidebands.
std::vector<double> spacings_hz(const Line& line, const std::vector<Line>& peaks, double bin_hz)
{
    const double min_hz = std::max(min_spacing_hz, min_spacing_bins * bin_hz);
    const double max_hz = std::min(max_spacing_hz, line.frequency_hz / 3);
    std::vector<double> found_hz;
    for (const Line& peak : peaks) {
        const double hz = std::abs(peak.frequency_hz - line.frequency_hz);
        if (hz < min_hz || hz > max_hz)
            continue;
        const float share = std::abs(peak.amplitude_v) / std::abs(line.amplitude_v);
        if (share < min_neighbour_share || found_hz.size() == max_spacings)
            break;
        const bool is_harmonic = hz > max_harmonic_spacing_hz &&
                                 std::abs(std::remainder(line.frequency_hz, hz)) < 0.02 * hz;
        if (share < 1.3F && !is_harmonic &&
            std::none_of(found_hz.begin(), found_hz.end(),
                         [&](double other_hz) { return std::abs(other_hz - hz) < bin_hz / 2; }))
            found_hz.push_back(hz);
    }
    return found_hz;
}

std::vector<double> mains_lines_hz(const std::vector<Line>& all, double bin_hz)
{
    std::vector<Line> peaks = all;
    erase_where(peaks, [](const Line& line) { return line.frequency_hz > background_top_hz; });
    peaks.resize(std::min<std::size_t>(peaks.size(), 64));
    std::vector<double> lines_hz;
    if (const std::optional<HarmonicSeries> mains =
            peaks.empty() ? std::nullopt : find_mains(peaks))
        for (const Line& peak : all)
            if (peak.frequency_hz < max_mains_order * mains->fundamental_hz &&
                std::abs(std::remainder(peak.frequency_hz, mains->fundamental_hz)) < bin_hz)
                lines_hz.push_back(peak.frequency_hz);
    return lines_hz;
}

//! A carrier that comes or goes within the section is given as it is while it is there.
void follow_level(const FineSpectrum& spectrum, Fit& fit)
{
    Carrier& carrier = fit.carrier;
    const auto envelope =
        spectrum.envelope(fit.strongest_hz, std::min(*carrier.modulation_hz, 2.0));
    std::vector<float> sizes_v;
    for (std::size_t n = 0; n < envelope.values_v.size(); ++n)
        sizes_v.push_back(std::abs(envelope.values_v[n]));
    std::vector<float> sorted_v = sizes_v;
    const float top_v = quantile(sorted_v, 0.9);
    const auto is_there = [&](float size_v) { return size_v > top_v / 2; };
    if (std::all_of(sizes_v.begin(), sizes_v.end(), is_there))
        return;
    const std::size_t first =
        std::find_if(sizes_v.begin(), sizes_v.end(), is_there) - sizes_v.begin();
    const std::size_t end =
        sizes_v.rend() - std::find_if(sizes_v.rbegin(), sizes_v.rend(), is_there);
    if (first > 0)
        carrier.start_s = envelope.start_s + first / envelope.rate_hz;
    if (end < sizes_v.size())
        carrier.end_s = envelope.start_s + end / envelope.rate_hz;
    erase_where(sizes_v, [&](float size_v) { return size_v < top_v / max_steady_ratio; });
    const float gain = median(sizes_v) / std::abs(spectrum.amplitude_v(fit.strongest_hz));
    carrier.amplitude_v *= gain;
    carrier.rms_v *= gain;
    carrier.is_steady = false;
    carrier.skirt.spacing_hz = 0; // Its edges fill the room between its lines.
}

class Meter
{
public:
    explicit Meter(const Spectrum& whole)
        : d_spectrum(whole), d_periodic(d_spectrum),
          d_peaks(d_spectrum.peaks(0, carriers_top_hz, max_peaks)),
          d_mains_hz(mains_lines_hz(d_peaks, whole.bin_hz())), d_free(d_peaks)
    {
        erase_where(d_free, [this](const Line& line) { return is_mains(line.frequency_hz); });
    }

    std::vector<Carrier> run()
    {
        std::vector<Line> left = d_peaks;
        std::vector<Sighting> owners;
        for (int tries = 0; tries < max_tries && !left.empty() && d_fits.size() < max_carriers;
             ++tries) {
            const Line line = left.front();
            left.erase(left.begin());
            if (line.frequency_hz < min_carrier_hz || std::abs(line.amplitude_v) < min_line_v)
                continue;
            if (std::optional<Fit> fit = fit_about(line); fit && is_new(fit->carrier)) {
                d_fits.push_back(std::move(*fit));
                d_known = lines_of_others(nullptr);
                owners.push_back(as_sighting(d_fits.back().carrier));
                left = foreign_lines(std::move(left), owners);
                d_free = foreign_lines(std::move(d_free), owners);
            }
        }
        // Twice, since each is measured better once the others are.
        for (int pass = 0; pass < 2; ++pass)
            for (Fit& fit : d_fits)
                fit = without_others(fit);
        std::vector<Carrier> carriers;
        for (const Fit& fit : d_fits)
            carriers.push_back(fit.carrier);
        return carriers;
    }

private:
    float floor_v2(double frequency_hz) const
    {
        return d_spectrum.whole().floor_v2(frequency_hz, floor_half_band_hz) + 1e-16F;
    }

    bool is_mains(double frequency_hz) const
    {
        return std::find(d_mains_hz.begin(), d_mains_hz.end(), frequency_hz) != d_mains_hz.end();
    }

    //! Among many lines some three will look modulated. So they must stand alone, and in place.
    bool stands_alone(const Fit& fit) const
    {
        const double spacing_hz = *fit.carrier.modulation_hz, bin_hz = d_spectrum.bin_hz();
        const float sideband_v = std::abs(d_spectrum.amplitude_v(fit.strongest_hz + spacing_hz));
        int sidebands = 0;
        for (const Line& peak : d_free) {
            const double offset_hz = std::abs(peak.frequency_hz - fit.strongest_hz);
            if (offset_hz > 2.5 * spacing_hz || std::abs(peak.amplitude_v) < sideband_v / 3)
                continue;
            if (std::abs(std::remainder(offset_hz, spacing_hz)) > min_spacing_bins * bin_hz)
                return false;
            sidebands += std::abs(offset_hz - spacing_hz) < 0.1 * bin_hz + 2 * peak.error_hz;
        }
        return sidebands == 2;
    }

    //! Every third line of square keying is shallow keying at three times its frequency.
    bool is_overtone(double line_hz, double spacing_hz) const
    {
        const auto pair_v = [&](double offset_hz) {
            return std::min(std::abs(d_spectrum.amplitude_v(line_hz - offset_hz)),
                            std::abs(d_spectrum.amplitude_v(line_hz + offset_hz)));
        };
        for (int order = 2; order <= max_overtone_order; ++order)
            if (spacing_hz / order > min_spacing_bins * d_spectrum.bin_hz() &&
                pair_v(spacing_hz / order) > 1.5 * pair_v(spacing_hz))
                return true;
        return false;
    }

    //! The edges of anything stronger, and their aliases, switch on and off in a band beside it.
    bool is_strongest(const Line& line, double half_band_hz, bool counts_mains) const
    {
        return std::none_of(d_peaks.begin(), d_peaks.end(), [&](const Line& peak) {
            const double gain =
                FineSpectrum::gain(peak.frequency_hz - line.frequency_hz, half_band_hz);
            const double share = std::abs(peak.amplitude_v) / std::abs(line.amplitude_v);
            return share > 1 && (is_mains(peak.frequency_hz) ? counts_mains * gain
                                                             : std::max(gain, max_edge_share)) *
                                        share >
                                    1;
        });
    }

    //! The ripples beside a carrier that comes or goes are modulated as it is. So are the aliases
    //! of its edges, as narrow pulses.
    bool is_new(const Carrier& carrier) const
    {
        return std::none_of(d_fits.begin(), d_fits.end(), [&](const Fit& other) {
            if (carrier.duty < 0.3 &&
                carrier.amplitude_v < max_edge_share * other.carrier.amplitude_v)
                return true;
            return std::abs(other.carrier.carrier_hz - carrier.carrier_hz) <
                       std::max(other.carrier.modulation_hz.value_or(0) / 2, 1.0) &&
                   (!other.carrier.is_steady ||
                    carrier.amplitude_v < other.carrier.amplitude_v / 5);
        });
    }

    //! An envelope is costly, and is that of the strongest thing in its band.
    bool deserves_envelope(double frequency_hz)
    {
        const auto is_near = [=](double hz) {
            return std::abs(hz - frequency_hz) < half_bands_hz[0] / 2;
        };
        if (d_enveloped_hz.size() == max_envelope_tries || is_mains(frequency_hz) ||
            std::any_of(d_enveloped_hz.begin(), d_enveloped_hz.end(), is_near))
            return false;
        d_enveloped_hz.push_back(frequency_hz);
        return true;
    }

    std::optional<Fit> fit_about(const Line& line)
    {
        const double line_hz = line.frequency_hz;
        std::vector<std::pair<FineSpectrum::Envelope, double>> envelopes;
        std::vector<double> notches_hz = d_mains_hz;
        // A peak so near is as likely the carrier's own.
        erase_where(notches_hz,
                    [=](double hz) { return std::abs(hz - line_hz) < min_notch_offset_hz; });
        if (deserves_envelope(line_hz))
            for (const double wanted_hz : half_bands_hz) {
                const double half_band_hz = std::min(wanted_hz, line_hz);
                if (!is_strongest(line, half_band_hz, false) ||
                    (!envelopes.empty() && half_band_hz < 1.5 * envelopes.back().second))
                    break;
                envelopes.emplace_back(d_spectrum.envelope(line_hz, half_band_hz, notches_hz),
                                       half_band_hz);
                // First, since some of the lines of a word that repeats may pass for keying.
                if (const auto carrier =
                        as_phase_stepped(d_spectrum, envelopes.back().first, half_band_hz))
                    return whole_section({*carrier, line_hz, {}});
            }

        // Every second line of a comb is a comb too, but accounts for less.
        std::optional<Fit> best;
        const std::vector<double> tried_hz = d_spectrum.is_narrow(line_hz)
                                                 ? spacings_hz(line, d_free, d_spectrum.bin_hz())
                                                 : std::vector<double>();
        const float floor = tried_hz.empty() ? 0 : floor_v2(line_hz);
        for (const double spacing_hz : tried_hz)
            if (auto fit = d_periodic.fit(line_hz, spacing_hz, floor, d_known);
                fit && !(fit->carrier.depth && is_overtone(line_hz, *fit->carrier.modulation_hz)) &&
                ((fit->is_vouched && spacing_hz < max_harmonic_spacing_hz) || stands_alone(*fit)) &&
                (!best || fit->carrier.rms_v > 1.01F * best->carrier.rms_v))
                best = std::move(fit);
        if (best)
            return followed(std::move(*best));
        for (const auto& [envelope, half_band_hz] : envelopes)
            if (const auto carrier = is_strongest(line, half_band_hz, true)
                                         ? as_switched(envelope, half_band_hz)
                                         : std::nullopt)
                return whole_section({*carrier, line_hz, {}});
        return std::nullopt;
    }

    Fit whole_section(Fit fit) const
    {
        fit.carrier.end_s = d_spectrum.duration_s();
        return fit;
    }

    Fit followed(Fit fit) const
    {
        fit = whole_section(std::move(fit));
        follow_level(d_spectrum, fit);
        return fit;
    }

    //! Neighbouring circuits have lines in common: 420 + 6 x 8 = 480 - 12.
    std::vector<Line> lines_of_others(const Fit* own) const
    {
        std::vector<Line> lines;
        for (const Fit& other : d_fits)
            if (&other != own && other.carrier.is_steady)
                lines.insert(lines.end(), other.lines.begin(), other.lines.end());
        std::sort(lines.begin(), lines.end(),
                  [](const Line& a, const Line& b) { return a.frequency_hz < b.frequency_hz; });
        return lines;
    }

    Fit without_others(const Fit& fit)
    {
        if (fit.lines.empty() || d_fits.size() == 1 || !fit.carrier.is_steady)
            return fit;
        const auto again = d_periodic.fit(fit.strongest_hz, *fit.carrier.modulation_hz,
                                          floor_v2(fit.strongest_hz), lines_of_others(&fit));
        return again ? whole_section(*again) : fit;
    }

    FineSpectrum d_spectrum;
    PeriodicMeter d_periodic;
    std::vector<Line> d_peaks;
    std::vector<double> d_mains_hz, d_enveloped_hz;
    std::vector<Line> d_free;  //!< The peaks that are neither the mains nor a found carrier's.
    std::vector<Line> d_known; //!< The lines of the found carriers.
    std::vector<Fit> d_fits;
};

} // namespace

std::vector<Carrier> measure_carriers(const Spectrum& whole)
{
    return Meter(whole).run();
}

} // namespace gr::trc::dsp::survey
