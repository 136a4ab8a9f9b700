// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/receiver.h"

#include "dsp/core/stage_clock.h"
#include "dsp/systems/track/fourier_stage.h"
#include "dsp/systems/track/harmonic_stage.h"
#include "dsp/systems/track/impulse_stage.h"
#include "dsp/systems/track/selector.h"
#include "dsp/systems/track/track_relay.h"
#include "dsp/systems/track/xi.h"

#include <algorithm>

namespace gr::trc::dsp::track {

//! The stages in a row. Unlike the blocks, they share one fit, and make no waves unless asked.
struct Receiver::Chain {
    Chain(const Settings& settings, double elapsed_s)
        : windower(settings, settings, elapsed_s), circuit(windower.circuit()),
          is_xi_printed(is_printed(settings)), impulses(circuit.size, circuit.rate_hz),
          seen(circuit), estimator(circuit), band(circuit), relay(settings.failures_per_hour),
          window_band_v(circuit.band_size)
    {
    }

    void decide(const Window& next);
    Record compare();
    //! Leaves the branch's remainder in `remainder_v`.
    Oscillations take_apart(const Explanation& explanation, std::vector<float>& remainder_v);

    Windower windower;
    const Circuit& circuit;
    bool is_xi_printed;
    ImpulseStage impulses;
    Observation seen;
    BandEstimator estimator;
    Band band;
    TrackRelay relay;
    std::optional<LineRemover> remover;
    std::optional<Resampler> to_input_rate;

    const Window* window = nullptr;
    std::vector<float> rest_v;
    float step_v = 0;
    Wave window_band_v;
    Surroundings known;
    Estimates estimates;
    Record record;
};

Oscillations Receiver::Chain::take_apart(const Explanation& explanation,
                                         std::vector<float>& remainder_v)
{
    if (!remover)
        remover.emplace(circuit.size, circuit.rate_hz);
    remainder_v.resize(rest_v.size());
    round_to_steps(rest_v.data(), rest_v.size(), step_v, remainder_v.data());
    return remover->remove(remainder_v, seen, known, explanation);
}

Record Receiver::Chain::compare()
{
    const Explanation& with = estimates.with_signal;
    const Explanation& without = estimates.without_signal;
    if (is_xi_printed) {
        const auto xi_v2 = [&](const Explanation& explanation, bool with_signal) {
            std::vector<float> remainder_v;
            const Oscillations taken = take_apart(explanation, remainder_v);
            return printed_xi_v2(*window, remainder_v, taken, with_signal);
        };
        return select_lesser(xi_v2(with, true), xi_v2(without, false));
    }
    band.cut(impulses.spectrum().bins(), window_band_v);
    return select_lesser(xi_nats(with.residual_v, with.model.noise_v2, with.penalty_nats),
                         no_signal_xi_nats(window_band_v, without.residual_v,
                                           without.model.noise_v2, without.penalty_nats));
}

void Receiver::Chain::decide(const Window& next)
{
    window = &next;
    record = {};
    record.reason = next.damage;
    StageClock::mark_end_of("window");
    if (!next.damage) {
        rest_v = next.samples_v;
        impulses.remove(rest_v, known);
        StageClock::mark_end_of("impulses");
        step_v = reading_step_v(rest_v);
        seen.load(rest_v, step_v, known.pulses);
        find_known_sources(seen, known);
        StageClock::mark_end_of("fourier");
        estimator.fit_all(seen, known, estimates);
        StageClock::mark_end_of("harmonics");
        record = compare();
        StageClock::mark_end_of("xi");
    }
    record.start_s = next.start_s;
    record.end_s = next.end_s;
    relay.decide(circuit, known, estimates, is_xi_printed, record);
    StageClock::mark_end_of("relay");
}

Receiver::Receiver(const Settings& settings)
    : d_settings(settings), d_chain(std::make_unique<Chain>(settings, 0))
{
}

Receiver::~Receiver() = default;

void Receiver::configure(const Settings& settings)
{
    d_chain = std::make_unique<Chain>(settings, d_chain->windower.elapsed_s());
    d_settings = settings;
}

void Receiver::push(const float* samples, std::size_t count,
                    const std::function<void(const Record&)>& on_record)
{
    d_chain->windower.push(samples, count, [&](const Window& window) {
        d_chain->decide(window);
        on_record(d_chain->record);
    });
}

const Relay::Reading& Receiver::relay_reading() const
{
    return d_chain->relay.reading();
}

const Components& Receiver::components()
{
    Chain& chain = *d_chain;
    const Circuit& circuit = chain.circuit;
    const Record& record = chain.record;
    d_components.render({}, circuit.size, circuit.rate_hz);
    if (chain.window && !chain.window->damage) {
        const bool shows_signal = record.carrier_hz || record.is_clear;
        std::vector<float> remainder_v;
        const Oscillations taken = chain.take_apart(shows_signal ? chain.estimates.with_signal
                                                                 : chain.estimates.without_signal,
                                                    remainder_v);
        d_components.take_apart(*chain.window, remainder_v, taken);
        // Without a reading of the signal, a weak residual or a rival is no part of its own.
        if (!shows_signal) {
            std::transform(remainder_v.begin(), remainder_v.end(), d_components.signal.begin(),
                           d_components.remainder.begin(), std::plus());
            d_components.signal.assign(circuit.size, 0);
        }
    }

    const Circuit& input = chain.windower.input_circuit();
    if (!chain.to_input_rate)
        chain.to_input_rate.emplace(circuit.size, input.size);
    const std::size_t fresh =
        std::max(0LL, std::llround((record.end_s - d_components_end_s) * input.rate_hz));
    d_components_end_s = record.end_s;
    std::vector<float> resampled_v(input.size);
    for (std::vector<float>* part : d_components.parts()) {
        chain.to_input_rate->run(part->data(), resampled_v.data());
        // Samples that no window covered, as after a change of settings, are zeros.
        part->assign(fresh, 0);
        const std::size_t covered = std::min(fresh, input.size);
        std::copy(resampled_v.end() - covered, resampled_v.end(), part->end() - covered);
    }
    return d_components;
}

} // namespace gr::trc::dsp::track
