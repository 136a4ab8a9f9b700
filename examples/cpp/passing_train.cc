// SPDX-License-Identifier: GPL-3.0-or-later

// A train shunts a track circuit from 6 s to 10 s, under noise and traction current.
#include <gnuradio/blocks/add_blk.h>
#include <gnuradio/blocks/head.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/top_block.h>
#include <gnuradio/trc/interference_source.h>
#include <gnuradio/trc/receiver.h>
#include <gnuradio/trc/track_source.h>

#include <iostream>

int main()
{
    constexpr double duration_s = 16;

    gr::trc::track_source_settings track;
    track.carrier_hz = 580;
    track.modulation_hz = 12;
    track.amplitude_v = 0.2;
    track.arrives_s = 6;
    track.leaves_s = 10;

    gr::trc::interference_settings interference;
    interference.noise_v = 0.05;
    interference.mains_v = 1;

    gr::trc::receiver_settings receiving;
    receiving.carrier_hz = track.carrier_hz;
    receiving.modulation_hz = track.modulation_hz;
    receiving.level_v = 0.1;

    const auto rails = gr::blocks::add_ff::make();
    const auto head = gr::blocks::head::make(sizeof(float), duration_s * track.rate_hz);
    const auto receiver = gr::trc::receiver::make(receiving);
    const auto states = gr::blocks::vector_sink_f::make();

    const auto graph = gr::make_top_block("passing train");
    graph->connect(gr::trc::track_source::make(track), 0, rails, 0);
    graph->connect(gr::trc::interference_source::make(interference), 0, rails, 1);
    graph->connect(rails, 0, head, 0);
    graph->connect(head, 0, receiver, 0);
    graph->connect(receiver, 0, states, 0);
    graph->run();

    // Each item of the state carries its whole record, as a dictionary in a tag.
    for (const gr::tag_t& tag : states->tags()) {
        if (!pmt::eq(tag.key, pmt::intern("record")))
            continue;
        const auto field = [&tag](const char* name) {
            return pmt::dict_ref(tag.value, pmt::intern(name), pmt::PMT_NIL);
        };
        std::cout << field("end") << " s: " << field("state") << ", " << field("amplitude")
                  << " V\n";
    }
}
