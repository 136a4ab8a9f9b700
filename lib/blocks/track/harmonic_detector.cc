// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/to_pmt.h"
#include "blocks/track/stage_block.h"
#include "dsp/interference/line_pursuit.h"
#include "dsp/systems/track/components.h"
#include "dsp/systems/track/harmonic_stage.h"

#include <gnuradio/trc/harmonic_detector.h>

namespace gr::trc {

namespace {

using namespace dsp::track;

class harmonic_detector_impl : public configurable_stage<harmonic_detector>
{
public:
    harmonic_detector_impl()
        : gr::block("harmonic_detector", float_streams(1, 1), float_streams(1, 2))
    {
        register_estimates_port();
    }

private:
    void apply(const Settings& settings) override { checked_window_size(settings); }
    std::size_t untagged_size() const override { return checked_window_size(d_settings); }

    void process(const std::vector<Input>& inputs) override
    {
        Handover handover = take_over(inputs[0], d_settings.rate_hz);
        d_parts.clear(inputs[0].items.size());
        if (handover.window->health == dsp::Health::valid && handover.circuit)
            fit_with_circuit(handover);
        else if (handover.window->health == dsp::Health::valid)
            fit_alone(inputs[0].items, handover);

        pmt::pmt_t dict = pmt::make_dict();
        put(dict, "lines", d_parts.converter_lines);
        put(dict, "converter_hz", fundamental_hz(handover.estimates.converter));
        report(*handover.window, dict);
        hand_over(0, handover, d_parts.remainder);
        write(1, d_parts.converter.data(), d_parts.converter.size());
    }

    //! Behind fourier_parameter: the lines are fitted jointly with its estimates.
    void fit_with_circuit(Handover& handover)
    {
        Observer& observer = observe(handover);
        d_stage.prepare(observer, handover.estimates);
        d_stage.fit(observer, handover.with_signal, handover.estimates);
        d_parts.recover(observer, *handover.window, handover.estimates);
    }

    void fit_alone(const std::vector<float>& samples_v, Handover& handover)
    {
        dsp::LinePursuit& pursuit = d_pursuit.suited_to(*handover.window);
        d_parts.converter_lines = pursuit.run(samples_v.data());
        handover.estimates.converter = dsp::find_series(d_parts.converter_lines);
        d_parts.remainder = pursuit.remainder_v();
        std::transform(samples_v.begin(), samples_v.end(), d_parts.remainder.begin(),
                       d_parts.converter.begin(), std::minus());
    }

    HarmonicStage d_stage;
    ForWindows<dsp::LinePursuit> d_pursuit;
    Components d_parts;
};

} // namespace

harmonic_detector::sptr harmonic_detector::make(const window_settings& settings)
{
    return make_stage<harmonic_detector_impl>(settings);
}

} // namespace gr::trc
