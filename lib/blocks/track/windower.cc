// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/windower.h"
#include "blocks/queued_block.h"
#include "blocks/track/window_tag.h"

#include <gnuradio/trc/windower.h>

namespace gr::trc {

namespace {

class windower_impl : public windower, public queued_block
{
public:
    explicit windower_impl(const windower_settings& settings)
        : gr::block("windower", float_streams(1, 1), float_streams(1, 1)), d_settings(settings),
          d_windower(circuit_settings{settings}, settings)
    {
    }

    windower_settings settings() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_settings;
    }

    void configure(const windower_settings& settings) override
    {
        const std::lock_guard lock(d_mutex);
        d_windower =
            dsp::track::Windower(circuit_settings{settings}, settings, d_windower.elapsed_s());
        d_settings = settings;
    }

private:
    void take(const gr_vector_int& available, const gr_vector_const_void_star& inputs) override
    {
        d_windower.push(static_cast<const float*>(inputs[0]), available[0],
                        [this](const dsp::track::Window& window) {
                            WindowTag described;
                            described.start_s = window.start_s;
                            described.end_s = window.end_s;
                            described.rate_hz = window.rate_hz;
                            described.length = window.samples_v.size();
                            described.damage = window.damage;
                            described.circuit = circuit_settings{d_settings};
                            tag(0, window_key(), described.write());
                            write(0, window.samples_v.data(), window.samples_v.size());
                        });
        consume(0, available[0]);
    }

    windower_settings d_settings;
    dsp::track::Windower d_windower;
};

} // namespace

windower::sptr windower::make(const windower_settings& settings)
{
    return gnuradio::make_block_sptr<windower_impl>(settings);
}

} // namespace gr::trc
