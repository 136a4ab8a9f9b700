// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/framer.h"
#include "dsp/core/resampler.h"
#include "dsp/core/spectrum.h"

namespace gr::trc::dsp::survey {

//! The spectrum of each window, up to a chosen frequency.
class Spectrogram
{
public:
    struct Settings {
        double rate_hz = 5000;
        double window_s = 1;
        double hop_s = 1;
        double top_hz = 1000;

        template <class Visit>
        void fields(Visit&& visit)
        {
            visit("rate", rate_hz, "Sample rate, Hz.");
            visit("window", window_s, "Input that one spectrum rests on, s.");
            visit("hop", hop_s, "Time from one spectrum to the next, s.");
            visit("top", top_hz, "The highest frequency, Hz.");
        }
    };

    explicit Spectrogram(const Settings& settings);

    const Settings& settings() const { return d_settings; }
    double bin_hz() const { return d_spectrum.bin_hz(); }
    std::size_t bin_count() const { return d_bin_count; }

    //! Gives bin_count() powers a window, in which a line of A volts reads A^2.
    template <class OnPowers>
    void push(const float* samples, std::size_t count, OnPowers&& on_powers)
    {
        d_framer.push(samples, count, [&](const Frame& frame) {
            d_resampler.run(frame.samples, d_window_v.data());
            d_spectrum.analyse(d_window_v.data());
            on_powers(d_spectrum.power_v2());
        });
    }

private:
    Settings d_settings;
    Framer d_framer;
    Resampler d_resampler;
    std::vector<float> d_window_v;
    Spectrum d_spectrum;
    std::size_t d_bin_count;
};

} // namespace gr::trc::dsp::survey
