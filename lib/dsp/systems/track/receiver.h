// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/fourier_stage.h"
#include "dsp/systems/track/harmonic_stage.h"
#include "dsp/systems/track/relay.h"
#include "dsp/systems/track/windower.h"
#include "dsp/systems/track/xi.h"

#include <memory>

namespace gr::trc::dsp::track {

//! Fig. 1 of Panchenko et al. and the track relay, from samples at any rate to records.
class Receiver
{
public:
    using Settings = receiver_settings;
    using Record = track::Record;

    explicit Receiver(const Settings& settings);

    const Settings& settings() const { return d_settings; }
    //! Starts a new window, as occupied: the evidence so far was for other settings.
    void configure(const Settings& settings);
    double window_s() const { return d_settings.window_s; }

    template <class OnRecord>
    void push(const float* samples, std::size_t count, OnRecord&& on_record)
    {
        d_chain->windower.push(samples, count,
                               [&](const Window& window) { on_record(decide(window)); });
    }

    /*!
     * The input taken apart under the hypothesis that explains it, at the input's rate. Call it for
     * every record: each call gives the samples since the last one, up to the record's end.
     */
    const Components& components();

    //! The last record, with the evidence that the relay was given.
    const Decision& decision() const { return d_decision; }

private:
    struct Chain {
        Chain(const Settings& settings, double elapsed_s);

        Windower windower;
        Observer observer;
        ImpulseEstimator impulses;
        FourierStage fourier;
        HarmonicStage harmonics;
        XiCalculator xi;
        Relay relay;
        std::optional<Resampler> to_input_rate;
    };

    const Record& decide(const Window& window);

    Settings d_settings;
    std::unique_ptr<Chain> d_chain;
    const Window* d_window = nullptr;
    Estimates d_with_signal, d_without_signal;
    Decision d_decision;
    Components d_components;
    std::vector<float> d_resampled;
    double d_components_end_s = 0;
};

} // namespace gr::trc::dsp::track
