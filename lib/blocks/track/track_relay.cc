// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/trc/track_relay.h>

#include "blocks/track/stage_block.h"
#include "dsp/systems/track/selector.h"
#include "dsp/systems/track/track_relay.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/trc/xi_calculator.h>

#include <algorithm>
#include <set>
#include <utility>

namespace gr::trc {

namespace {

using namespace dsp::track;

//! Whether a block, or one that feeds it, makes xi. Its numbers mean nothing without their tags.
bool follows_xi(const gr::block& block, std::set<const gr::block*>& visited)
{
    if (dynamic_cast<const xi_calculator*>(&block))
        return true;
    const gr::block_detail_sptr detail = block.detail();
    for (int port = 0; detail && port < detail->ninputs(); ++port) {
        const gr::block_sptr source = detail->input(port)->buffer()->link();
        if (visited.insert(source.get()).second && follows_xi(*source, visited))
            return true;
    }
    return false;
}

Estimates gather(const WindowTag& with, const WindowTag& without)
{
    return {with.noise_v,    with.converter,     with.band_v,
            *with.candidate, {with.band, {}, 0}, {without.band, {}, 0}};
}

class track_relay_impl : public configurable_stage<track_relay>
{
public:
    track_relay_impl() : gr::block("track_relay", float_streams(1, 1), float_streams(0, 1))
    {
        register_records_port();
    }

    bool start() override
    {
        std::set<const gr::block*> visited;
        d_needs_tags = follows_xi(*this, visited);
        return true;
    }

private:
    //! Being built anew is how a change of the circuit drops the relay.
    struct CircuitState {
        explicit CircuitState(const Circuit&) {}
        bool is_new = true;
    };

    void apply(const Settings& settings) override
    {
        const double hop_s = checked_hop_s(settings.hop_s, settings.window_s);
        d_relay = TrackRelay(settings.failures_per_hour);
        d_hop_s = hop_s;
    }

    void process(std::vector<Input>& inputs) override
    {
        const std::vector<WindowTag>& branches = inputs[0].tags;
        const float margin = inputs[0].items[0];
        Record record = select_lesser(0, margin);
        record.start_s = d_next_start_s;
        record.end_s = d_next_start_s + d_settings.window_s;
        d_needs_tags |= !branches.empty();
        if (!branches.empty())
            decide(branches, margin, record);
        else if (d_needs_tags)
            refuse("no-tag",
                   "the margins come without their window tags: a block before this one drops tags",
                   record);
        else
            d_relay.update(record);
        d_next_start_s = record.start_s + d_hop_s;
        publish(to_pmt(record));
        write(0, record.is_clear);
    }

    void decide(const std::vector<WindowTag>& branches, float margin, Record& record)
    {
        const auto find = [&](const char* hypothesis) {
            return std::find_if(branches.begin(), branches.end(), [&](const WindowTag& branch) {
                return branch.is_branch() && branch.hypothesis == hypothesis;
            });
        };
        const auto with = find(signal_hypothesis);
        const auto without = find(no_signal_hypothesis);
        const bool has_both = with != branches.end() && without != branches.end();
        if (has_both) {
            record = select_lesser(with->xi.value_or(0), without->xi.value_or(0));
            // The stream has the last word, should a block in between have changed it.
            if (!record.reason && record.margin_nats != margin)
                record = select_lesser(record.xi_s, record.xi_s + margin);
        }
        record.start_s = branches[0].start_s;
        record.end_s = branches[0].end_s;

        for (const WindowTag& branch : branches)
            if (branch.damage)
                return d_relay.refuse(*branch.damage, record);
        if (!has_both || !with->is_same_window(*without))
            return refuse("no-branch",
                          "the tags do not hold the signal and the no-signal branch of one window:"
                          " a block drops tags, or fourier_parameter is missing",
                          record);
        const bool is_printed = with->formula == "printed";
        if (!is_printed && (with->unit != nats_unit || without->unit != nats_unit))
            return refuse("not-nats", "the tags do not give the unit of both xi as 'nats'", record);
        if (!with->candidate)
            return refuse("no-candidate", "the signal branch's tag has no candidate", record);

        if (std::exchange(d_state.suited_to(*with).is_new, false))
            d_relay.restart();
        Estimates estimates = gather(*with, *without);
        // Without the band of both branches, the relay works on but remembers nothing.
        if (with->band_v.size() != d_state.circuit().band_size ||
            without->band_v.size() != with->band_v.size())
            estimates.band_v = {};
        d_relay.decide(d_state.circuit(), with->known, estimates, is_printed, record);
    }

    void refuse(const std::string& reason, const char* cause, Record& record)
    {
        if (std::exchange(d_logged_reason, reason) != reason)
            d_logger->error("the track reads occupied, since {}", cause);
        d_relay.refuse(reason, record);
    }

    TrackRelay d_relay{failure_settings{}.failures_per_hour};
    ForCircuit<CircuitState> d_state;
    bool d_needs_tags = false;
    double d_hop_s = 0;
    double d_next_start_s = 0;
    std::string d_logged_reason;
};

} // namespace

track_relay::sptr track_relay::make(const relay_settings& settings)
{
    return make_stage<track_relay_impl>(settings);
}

} // namespace gr::trc
