// SPDX-License-Identifier: GPL-3.0-or-later

// The tests that a fitted signal must pass before it is a code.
#pragma once

#include "dsp/coded/settings.h"
#include "dsp/detect/sideband_search.h"

namespace gr::trc::dsp::coded {

//! A frequency that a transmitter keeps to within `tolerance_hz`. From `guard_hz` on is another.
struct Allowed {
    double nominal_hz, tolerance_hz, guard_hz;

    //! The lead over everything beyond the guard; negative if it is surely out of tolerance.
    double nats(const Estimate& frequency_hz) const;
};

/*!
 * The nearest of some nominal frequencies. Its guard lies half way to the next, or at four times
 * the tolerance if that is nearer.
 */
std::pair<std::size_t, Allowed> nearest_of(const std::vector<double>& nominal_hz,
                                           double frequency_hz, double tolerance_hz);

//! Collects the tests of one window. The first that fails gives the reason.
class Verdict
{
public:
    //! A test of a part of the signal needs this share of the margin.
    static constexpr double part_share = 0.3;

    explicit Verdict(const ReceiverSettings& settings)
        : d_threshold(settings.level_fraction), d_needed_nats(settings.margin_nats)
    {
    }

    const char* reason() const { return d_reason; }
    //! The least lead of all tests, each scaled to the whole margin.
    double margin_nats() const { return d_margin_nats; }

    void need(double nats, const char* reason);
    void need_of_part(double nats, const char* reason) { need(nats / part_share, reason); }
    void insist(bool holds, const char* reason) { need(holds ? INFINITY : 0, reason); }

    //! The signal, in levels, must lie above `threshold`.
    void need_above(const Estimate& amplitude, double threshold);
    //! What each part of a signal must show: the threshold, and a fair share of the whole.
    double part_threshold(const PeriodicFit& fit) const;
    void lower_threshold_to(double levels) { d_threshold = levels; }
    //! Both sidebands must show it by themselves, or it may be a beat. Gives their nats.
    std::pair<double, double> need_both_sidebands(PeriodicFit& fit);
    /*!
     * For a signal that fills its band, where no bin is left to tell noise from misfit: all that
     * the fit leaves must be small beside it.
     */
    void need_little_left(const PeriodicFit& fit);
    //! Both halves of the window must show it, and at the same modulation if one is given.
    void need_both_halves(PeriodicFit& fit, const std::optional<Allowed>& modulation = {});

private:
    double d_threshold, d_needed_nats;
    double d_margin_nats = 1e6;
    const char* d_reason = nullptr;
};

//! Why a band holds no signal. `steady-carrier` is for a line at `offset_hz`.
const char* reason_for_nothing(const SidebandSearch& search, const ReceiverSettings& settings,
                               double offset_hz);

//! Writes the noise, the strongest line and the impulses of a band about `centre_hz`.
void describe_band(Record& record, const Passband& band, double centre_hz, double level_v,
                   double noise_power, const std::vector<BandInterference::Component>& components);
//! The same for a fit, with its amplitude, carrier and modulation, and the verdict.
void describe_fit(Record& record, const PeriodicFit& fit, double centre_hz, double level_v,
                  const Verdict& verdict);

} // namespace gr::trc::dsp::coded
