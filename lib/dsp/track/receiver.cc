#include "dsp/track/receiver.h"

namespace gr::trc::dsp::track {

Receiver::Chain::Chain(const Settings& settings, double elapsed_s)
    : windower(settings, settings, elapsed_s), observer(windower.circuit()),
      impulses(windower.circuit().size, windower.circuit().rate_hz), harmonics(windower.circuit()),
      xi(windower.circuit(), settings), relay(settings)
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
    if (window.health == Health::sound) {
        Observer& observer = chain.observer;
        chain.impulses.estimate(window.samples_v.data(), observer.look_at(window), d_with_signal.impulses);
        observer.take_out(window, d_with_signal.impulses);
        chain.fourier.estimate(observer, d_with_signal);
        chain.harmonics.prepare(observer, d_with_signal);
        d_without_signal = d_with_signal;
        for (Estimates* branch : {&d_with_signal, &d_without_signal}) {
            chain.harmonics.fit(observer, branch == &d_with_signal, *branch);
            chain.xi.calculate(observer, window, *branch);
        }
    }
    d_decision = select_lesser(circuit(), window, d_with_signal, d_without_signal);
    chain.relay.update(d_decision);
    return d_decision.record;
}

const Components& Receiver::components()
{
    const bool shows_signal = d_decision.record.carrier_hz.has_value();
    if (d_window && d_window->health == Health::sound)
        d_components.recover(d_chain->observer, *d_window, shows_signal ? d_with_signal : d_without_signal);
    else
        d_components.clear(circuit().size);
    return d_components;
}

} // namespace gr::trc::dsp::track
