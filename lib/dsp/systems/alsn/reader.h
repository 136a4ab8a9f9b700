// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/alsn/evidence.h"
#include "dsp/systems/alsn/joint_fit.h"

namespace gr::trc::dsp::alsn {

//! A window in the baseband, in levels.
struct Input {
    Series envelope;
    std::vector<double> weights;
    bool is_linear = true; //!< After the converters, lines and bells have lost their shapes.
};

//! What the best fit of a window amounts to.
struct Reading {
    Code code = Code::none;
    const char* reason = nullptr; //!< Why it is none.
    bool has_signal = false;      //!< Something is keyed on the carrier, strongly enough to count.
    bool is_like_code = false;    //!< The fit's pattern and lengths mean something.
    std::optional<float> margin_nats;
    std::vector<alsn_element> elements;
};

/*!
 * The four channels of either paper. The best template is only a candidate: it is read if the
 * window has its shape throughout, and if it leads everything more restrictive by the margin.
 */
class Reader
{
public:
    //! With `guard_changes`, a code must also lead every change between more restrictive ones.
    Reader(const alsn_receiver_settings& settings, const std::vector<Pattern>& patterns,
           std::size_t size, bool guard_changes);

    //! Reads the last `size` values.
    Reading read(const Input& input);
    const Fit& last_fit() const { return *d_fit; }

private:
    const char* absence() const;
    const char* shape_fault(const Evidence& evidence) const;
    bool keeps_time(const std::vector<alsn_element>& elements, const Evidence& evidence) const;
    double margin_nats(Evidence evidence);

    alsn_receiver_settings d_settings;
    bool d_guard_changes;
    Channels d_log_priors;
    JointFit d_joint_fit;
    std::size_t d_size;
    const Fit* d_fit = nullptr;
};

} // namespace gr::trc::dsp::alsn
