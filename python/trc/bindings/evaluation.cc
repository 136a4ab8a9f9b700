// SPDX-License-Identifier: GPL-3.0-or-later

// What `trc evaluate` and the benchmarks need to see inside the receivers.
#include "binders.h"
#include "dsp/core/checks.h"
#include "dsp/core/stage_clock.h"
#include "dsp/systems/track/receiver.h"

#include <cstdint>

namespace gr::trc::bindings {

namespace {

using Indices = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;

//! Keeps the track receiver's decisions, and plays them in any order to copies of its relay.
class RelayReplay
{
public:
    using Settings = receiver_settings;

    explicit RelayReplay(const Settings& settings) : d_receiver(settings) { restart(); }

    const Settings& settings() const { return d_receiver.settings(); }

    void push(const Samples& samples)
    {
        d_receiver.push(samples.data(), samples.size(),
                        [this](const auto&) { d_readings.push_back(d_receiver.relay_reading()); });
    }

    //! Leaves one relay, which has seen nothing.
    void restart()
    {
        d_relays.assign(1, dsp::Relay(settings().failures_per_hour));
        d_steps = 0;
    }

    //! The i-th new relay is the old one `parents[i]` after the decision `windows[i]`.
    py::tuple advance(const Indices& parents, const Indices& windows)
    {
        dsp::require(parents.size() == windows.size(), "each parent needs one window");
        const std::size_t count = parents.size();
        const std::size_t sum_count = dsp::Relay::sum_count;
        py::array_t<double> sums_nats({count, sum_count});
        py::array_t<bool> is_clear(count);
        std::vector<dsp::Relay> relays;
        relays.reserve(count);
        double* next_sum = sums_nats.mutable_data();
        for (std::size_t i = 0; i < count; ++i) {
            dsp::Relay& relay = relays.emplace_back(d_relays.at(parents.data()[i]));
            dsp::Relay::Reading reading = d_readings.at(windows.data()[i]);
            reading.start_s = d_steps * d_receiver.window_s();
            reading.end_s = (d_steps + 1) * d_receiver.window_s();
            relay.update(reading);
            is_clear.mutable_data()[i] = relay.is_clear();
            const dsp::Relay::Sums progress_nats = relay.progress_nats();
            next_sum = std::copy(progress_nats.begin(), progress_nats.end(), next_sum);
        }
        d_relays = std::move(relays);
        ++d_steps;
        return py::make_tuple(sums_nats, is_clear);
    }

private:
    dsp::track::Receiver d_receiver;
    std::vector<dsp::Relay::Reading> d_readings;
    std::vector<dsp::Relay> d_relays;
    int d_steps = 0;
};

//! Calls `work`, and gives the processor seconds of each stage that it ran on this thread.
std::map<std::string, double> time_stages(const py::function& work)
{
    const dsp::StageClock clock;
    work();
    dsp::StageClock::mark_end_of("records");
    return clock.seconds();
}

} // namespace

void bind_evaluation(py::module_& module)
{
    bind_engine<RelayReplay>(module, "RelayReplay")
        .def("push", &RelayReplay::push)
        .def("restart", &RelayReplay::restart)
        .def("advance", &RelayReplay::advance);
    module.def("time_stages", time_stages);
}

const Registration registration(bind_evaluation);

} // namespace gr::trc::bindings
