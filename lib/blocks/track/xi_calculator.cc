// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/trc/xi_calculator.h>

#include "blocks/track/stage_block.h"
#include "dsp/core/checks.h"
#include "dsp/core/resampler.h"
#include "dsp/systems/track/xi.h"

namespace gr::trc {

namespace {

using namespace dsp::track;

class xi_calculator_impl : public configurable_stage<xi_calculator>
{
public:
    xi_calculator_impl() : gr::block("xi_calculator", float_streams(2, 2), float_streams(1, 1)) {}

private:
    void apply(const Settings& settings) override
    {
        checked_window_size(settings);
        is_printed(settings);
    }
    std::size_t untagged_size() const override { return checked_window_size(d_settings); }

    void process(std::vector<Input>& inputs) override
    {
        // A window that comes straight from the source is brought to the windower's rate.
        if (Input& raw = inputs[0]; raw.tags.empty() && !inputs[1].tags.empty()) {
            std::vector<float> samples_v(inputs[1].items.size());
            dsp::Resampler(raw.items.size(), samples_v.size())
                .run(raw.items.data(), samples_v.data());
            raw.items = std::move(samples_v);
        }
        const bool are_both_tagged = !inputs[0].tags.empty() && !inputs[1].tags.empty();
        dsp::require(are_both_tagged ? inputs[0].tags[0].is_same_window(inputs[1].tags[0])
                                     : inputs[0].items.size() == inputs[1].items.size(),
                     "the two inputs do not have the same windows: a block before one of them "
                     "drops tags or samples,"
                     " or the rate is set wrongly");
        WindowTag tag = tag_of(inputs[1], d_settings.rate_hz);
        tag.formula = d_settings.formula;
        tag.unit = tag.is_branch() && !is_printed(d_settings) ? nats_unit : volts_squared_unit;
        tag.xi = tag.is_branch() ? branch_xi(inputs, tag)
                                 : plain_xi_v2(inputs[0].items, inputs[1].items);
        write_window(0, tag, {*tag.xi});
    }

    float branch_xi(const std::vector<Input>& inputs, WindowTag& tag)
    {
        const Window window = window_of(inputs[0], tag);
        const std::vector<float> remainder_v = window_of(inputs[1], tag).samples_v;
        if (tag.damage)
            return 0;
        if (is_printed(d_settings))
            return printed_xi_v2(window, remainder_v, tag.taken, tag.has_signal());

        if (tag.band.noise_v2 == 0) {
            Observation& seen = d_seen.suited_to(tag);
            seen.load(window.samples_v, reading_step_v(window.samples_v), {});
            tag.band.noise_v2 = seen.empty_model().noise_v2;
            tag.noise_v = seen.noise_v();
        }
        const dsp::Wave band_v = cut_band(tag, remainder_v);
        return tag.has_signal() ? xi_nats(band_v, tag.band.noise_v2, tag.penalty_nats)
                                : no_signal_xi_nats(cut_band(tag, window.samples_v), band_v,
                                                    tag.band.noise_v2, tag.penalty_nats);
    }

    dsp::Wave cut_band(const WindowTag& tag, const std::vector<float>& samples_v)
    {
        dsp::Spectrum& spectrum = d_spectrum.suited_to(tag);
        Band& band = d_band.suited_to(tag);
        dsp::Wave band_v(band.size());
        spectrum.analyse(samples_v.data());
        band.cut(spectrum.bins(), band_v);
        return band_v;
    }

    ForWindows<dsp::Spectrum> d_spectrum;
    ForCircuit<Band> d_band;
    ForCircuit<Observation> d_seen;
};

} // namespace

xi_calculator::sptr xi_calculator::make(const xi_settings& settings)
{
    return make_stage<xi_calculator_impl>(settings);
}

} // namespace gr::trc
