// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "blocks/queued_block.h"

#include <gnuradio/sync_block.h>

namespace gr::trc {

/*!
 * An endless float source around a dsp generator. The generator has the type Settings,
 * settings(), configure(settings), and generate(samples, count).
 */
template <class Interface, class Generator>
class generator_block : public Interface
{
public:
    using Settings = typename Generator::Settings;

    generator_block(const std::string& name, const Settings& settings)
        : gr::sync_block(name, float_streams(0, 0), float_streams(1, 1)), d_generator(settings)
    {
    }

    Settings settings() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_generator.settings();
    }

    void configure(const Settings& settings) override
    {
        const std::lock_guard lock(d_mutex);
        d_generator.configure(settings);
    }

    int work(int count, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        d_generator.generate(static_cast<float*>(outputs[0]), count);
        return count;
    }

private:
    mutable std::mutex d_mutex;
    Generator d_generator;
};

} // namespace gr::trc
