// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/components.h"

namespace gr::trc::dsp::track {

//! The sum of (u - z)^2 - u^2, given u and u - z: xi where nothing more is known of z.
float plain_xi_v2(const std::vector<float>& input_v, const std::vector<float>& remainder_v);

//! The objective function of one hypothesis (Fig. 1: 14, 15).
class XiCalculator
{
public:
    explicit XiCalculator(const formula_settings& settings);

    //! Sets the estimates' xi.
    void calculate(Observer& observer, const Window& window, Estimates& estimates);

private:
    //! The squared error in the carrier's band over the noise, plus the model's penalties, in nats.
    double exact_nats(Observer& observer, const BandModel& model);
    //! Eq. (1) and (2) of Panchenko et al., in volts squared.
    double printed_v2(const Window& window) const;

    bool d_is_printed;
    Wave d_error, d_wave;
    Components d_parts;
};

} // namespace gr::trc::dsp::track
