// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/alsn/model.h"

namespace gr::trc::dsp::alsn {

//! For each value of a window, the log-likelihood ratio of a pulse over a gap, in nats.
class Evidence
{
public:
    //! `signal` is one of the fit's. The fit must outlive this.
    Evidence(const Fit& fit, const Signal& signal);

    const std::vector<double>& nats() const { return d_nats; }
    //! That of one value at a pulse's full height.
    double step_nats() const { return d_step_nats; }

    //! q - mu / 2 of the fit's pulses, with their edges as placed or as found.
    double score(double Edge::*time) const;
    //! Whether so many steps are surely a pulse where the fit has a gap, or the reverse.
    bool contradicts(double min_steps) const;
    //! The amplitude less two standard errors.
    double sure_amplitude() const;
    //! The lead of the fit over Gaussian noise of whatever smooth spectrum suits the window best.
    double lead_over_noise_nats() const;

    //! Where relays have moved all edges alike, the strips between are evidence for no code.
    void discard_widening();

private:
    void measure_noise();
    void weigh(const Signal& signal);

    const Fit& d_fit;
    std::vector<double> d_nats;
    double d_noise_rms = 0;
    double d_step_nats = 0;
};

} // namespace gr::trc::dsp::alsn
