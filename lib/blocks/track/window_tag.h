// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/components.h"

#include <pmt/pmt.h>

namespace gr::trc {

inline constexpr const char* signal_hypothesis = "signal";
inline constexpr const char* no_signal_hypothesis = "no-signal";
inline constexpr const char* nats_unit = "nats";
inline constexpr const char* volts_squared_unit = "V^2";

/*!
 * The dict in the tag "window", on the first item of each window on a wire of Fig. 1.
 * docs/fig1.md explains each entry.
 */
struct WindowTag {
    double start_s = 0;
    double end_s = 0;
    double rate_hz = 0;
    std::size_t length = 0;
    std::optional<std::string> damage;
    std::optional<circuit_settings> circuit;
    dsp::track::Surroundings known;

    std::optional<std::string> hypothesis;
    dsp::track::Oscillations taken;
    std::optional<double> checksum; //!< Of the samples that `taken` was taken out of.
    float step_v = 0;
    float penalty_nats = 0;
    float noise_v = 0;
    std::optional<dsp::HarmonicSeries> converter;
    std::optional<dsp::track::Candidate> candidate;
    dsp::Wave band_v;
    dsp::track::BandModel band; //!< Without its signal.

    std::optional<float> xi;
    std::optional<std::string> unit;
    std::optional<std::string> formula;

    //! The dict that this was read from, whose further entries are passed on.
    pmt::pmt_t dict = pmt::make_dict();

    //! Throws std::invalid_argument, naming the entry that is missing or wrong.
    static WindowTag read(const pmt::pmt_t& dict);
    pmt::pmt_t write() const;

    bool is_branch() const { return circuit && hypothesis; }
    bool has_signal() const { return hypothesis == signal_hypothesis; }
    bool is_same_window(const WindowTag& other) const;
    //! The circuit's settings at the window's own rate and length.
    circuit_settings settings() const;
    //! Takes what belongs to this tag's hypothesis.
    void set_estimates(const dsp::track::Estimates& estimates);
    const dsp::track::Explanation& explanation(const dsp::track::Estimates& estimates) const;
};

const pmt::pmt_t& window_key();

//! Changes with any gain, delay or filter.
double checksum_of(const std::vector<float>& samples);

//! min_selector's tag holds the dicts of both branches. Any other tag is one branch's.
pmt::pmt_t join_branches(const std::vector<WindowTag>& branches);
std::vector<WindowTag> read_branches(const pmt::pmt_t& dict);

} // namespace gr::trc
