// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/framer.h"
#include "dsp/core/health.h"
#include "dsp/systems/cdma/commands.h"
#include "dsp/systems/cdma/filters.h"

namespace gr::trc::dsp::cdma {

//! Fig. 2: limiter, filters, demodulator, despreader, integrator, threshold and decoder.
//!
//! The paper takes timing and carrier phase as known. Unless `synchronised` says that they are,
//! this tries every timing, and wants the same word twice.
class PaperReceiver
{
public:
    using Settings = cdma_paper_receiver_settings;
    using Record = cdma_paper_record;

    explicit PaperReceiver(const Settings& settings);

    const Settings& settings() const { return d_settings; }
    //! A new rate starts the windows afresh at the next sample.
    void configure(const Settings& settings);
    double window_s() const { return cdma::window_s; }

    template <class OnRecord>
    void push(const float* samples, std::size_t count, OnRecord&& on_record)
    {
        while (count > 0) {
            const std::size_t taken = filter(samples, count);
            d_filtered_framer.push(d_filtered.data(), taken,
                                   [&](const Frame& frame) { on_record(read(frame)); });
            samples += taken;
            count -= taken;
        }
    }

private:
    static constexpr int chip_count = 2 * chips_per_word;
    using Chips = std::array<bool, chip_count>;
    using Correlations = std::array<cdouble, chip_count>;

    //! The window as read at one timing, with one row.
    struct Trial {
        int row = 0;
        double start_s = 0; //!< Of the first chip, from the window's start
        std::array<float, chip_count> integrator{};
        double clarity = -1; //!< How far the bits' sums lie from half of the chips
    };

    //! Filters less than one hop of the samples, and returns how many.
    std::size_t filter(const float* samples, std::size_t count);
    Record read(const Frame& frame);
    void mix_down(const Frame& frame);
    Correlations correlate(double start_s) const;
    Chips demodulate(const Correlations& correlations) const;
    Trial integrate(const Chips& chips, int row) const;
    Trial best_trial(const Frame& frame) const;
    double amplitude_of(Word word, double start_s) const;
    void decode(const Trial& trial, Record& record) const;
    int words_read() const { return d_settings.synchronised ? 1 : 2; }

    Settings d_settings;
    std::vector<Word> d_words;
    Filters d_filters;
    Framer d_input_framer, d_filtered_framer;
    Health d_health = Health::valid;
    std::vector<float> d_filtered;
    std::vector<cdouble> d_sums; //!< Running sum of the window times the reference carrier
};

} // namespace gr::trc::dsp::cdma
