#pragma once

#include "dsp/alsn/joint_fit.h"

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

    std::size_t size() const { return d_evidence.size(); }
    //! Reads the last size() values.
    Reading read(const Input& input);
    //! That of the last reading.
    const Fit& fit() const { return *d_fit; }

private:
    void measure_noise();
    void weigh_evidence(const Signal& signal);
    double score(double Edge::*time) const;
    double margin_nats();
    double sure_amplitude() const;
    const char* absence() const;
    const char* shape_fault();
    bool is_uneven() const;
    bool is_contradicted(double least_steps) const;
    bool hides_edges() const;
    double steepness() const;
    bool is_inverted() const;
    double lead_over_noise_nats() const;
    bool keeps_time(const std::vector<alsn_element>& elements) const;

    alsn_receiver_settings d_settings;
    bool d_guard_changes;
    Channels d_log_priors;
    JointFit d_joint_fit;
    const Fit* d_fit = nullptr;

    //! The log-likelihood ratio of a pulse over a gap, for each value.
    std::vector<double> d_evidence;
    //! The evidence of one value that is at a pulse's full height.
    double d_step_nats = 0;
    double d_noise_rms = 0;
};

} // namespace gr::trc::dsp::alsn
