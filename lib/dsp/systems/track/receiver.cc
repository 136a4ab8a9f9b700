// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/receiver.h"

#include "dsp/core/stage_clock.h"

namespace gr::trc::dsp::track {

Receiver::Chain::Chain(const Settings& settings, double elapsed_s)
    : windower(settings, settings, elapsed_s), observer(windower.circuit()),
      impulses(windower.circuit().size, windower.circuit().rate_hz), xi(settings), relay(settings)
{
}

Receiver::Receiver(const Settings& settings)
    : d_settings(settings), d_chain(std::make_unique<Chain>(settings, 0))
{
}

void Receiver::configure(const Settings& settings)
{
    d_chain = std::make_unique<Chain>(settings, d_chain->windower.elapsed_s());
    d_settings = settings;
    d_window = nullptr;
}

const Record& Receiver::decide(const Window& window)
{
    Chain& chain = *d_chain;
    d_window = &window;
    d_with_signal.clear();
    StageClock::mark_end_of("window");
    if (window.health == Health::valid) {
        Observer& observer = chain.observer;
        chain.impulses.estimate(window.samples_v.data(), observer.look_at(window),
                                d_with_signal.impulses);
        observer.take_out(window, d_with_signal.impulses);
        StageClock::mark_end_of("impulses");
        chain.fourier.estimate(observer, d_with_signal);
        StageClock::mark_end_of("fourier");
        chain.harmonics.prepare(observer, d_with_signal);
        d_without_signal = d_with_signal;
        for (Estimates* branch : {&d_with_signal, &d_without_signal}) {
            chain.harmonics.fit(observer, branch == &d_with_signal, *branch);
            StageClock::mark_end_of("harmonics");
            chain.xi.calculate(observer, window, *branch);
            StageClock::mark_end_of("xi");
        }
    }
    d_decision = select_lesser(chain.windower.circuit(), window, d_with_signal, d_without_signal);
    chain.relay.update(d_decision);
    StageClock::mark_end_of("relay");
    return d_decision.record;
}

const Components& Receiver::components()
{
    const Circuit& input = d_chain->windower.input_circuit();
    const std::size_t working_size = d_chain->windower.circuit().size;
    const Record& record = d_decision.record;
    if (d_window && d_window->health == Health::valid)
        d_components.recover(d_chain->observer, *d_window,
                             record.carrier_hz ? d_with_signal : d_without_signal);
    else
        d_components.clear(working_size);

    if (!d_chain->to_input_rate)
        d_chain->to_input_rate.emplace(working_size, input.size);
    const std::size_t fresh =
        std::max(0LL, std::llround((record.end_s - d_components_end_s) * input.rate_hz));
    d_components_end_s = record.end_s;
    d_resampled.resize(input.size);
    for (std::vector<float>* part : d_components.parts()) {
        d_chain->to_input_rate->run(part->data(), d_resampled.data());
        // Samples that no window covered, as after a change of settings, are zeros.
        part->assign(fresh, 0);
        const std::size_t covered = std::min(fresh, input.size);
        std::copy(d_resampled.end() - covered, d_resampled.end(), part->end() - covered);
    }
    return d_components;
}

} // namespace gr::trc::dsp::track
