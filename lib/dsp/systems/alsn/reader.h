// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/detect/periodic_rival.h"
#include "dsp/systems/alsn/joint_fit.h"
#include "dsp/systems/alsn/smooth_rival.h"

namespace gr::trc::dsp::alsn {

//! What the best fit of a window amounts to.
struct Reading {
    int code = none;
    const char* reason = nullptr; //!< Why it is none.
    bool has_signal = false;      //!< Something is keyed on the carrier, strongly enough to count.
    std::vector<alsn_element> elements; //!< Empty unless the signal has the shape of a code.
    std::optional<float> margin_nats;
    double noise_power = 0; //!< Of a value of the envelope.
};

/*!
 * The four channels of either paper. The best template is only a candidate. It is read if
 *
 * 1. its keying alone is strong enough,
 * 2. it explains the window, as a whole and in each stretch, and
 * 3. it leads, by the margin, all that is more restrictive, also with a smooth wave added, and any
 *    other periodic modulation.
 */
class Reader
{
public:
    //! With `guard_changes`, a code must also lead every change between more restrictive ones.
    Reader(const alsn_receiver_settings& settings, const std::vector<KeyingPattern>& patterns,
           std::size_t size, bool guard_changes);

    //! Reads the last `size` values.
    Reading read(const Input& input);
    const Fit& fit() const { return d_joint_fit.fit(); }

private:
    void estimate_keying(double slow);
    double score(double Edge::*time) const;
    bool is_contradicted() const;
    const char* absence(double noise_power, bool is_explained) const;
    bool is_code(double pulse, double period) const;
    bool keeps_time(const std::vector<alsn_element>& elements) const;
    double lead_over_codes_nats();

    alsn_receiver_settings d_settings;
    const std::vector<KeyingPattern>& d_patterns;
    bool d_guard_changes;
    Templates::Bonus d_log_priors;
    JointFit d_joint_fit;
    PeriodicRival d_rival;
    SmoothRival d_smooth_rival;
    KeyingEstimate d_estimate;
    std::vector<float> d_votes;    //!< For each value: about 1 for a pulse, and -1 for a gap.
    std::vector<float> d_evidence; //!< The same in nats.
    std::vector<float> d_waveform;
};

} // namespace gr::trc::dsp::alsn
