// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/trc/harmonic_detector.h>

#include "blocks/track/stage_block.h"
#include "dsp/systems/track/harmonic_stage.h"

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

    void process(std::vector<Input>& inputs) override
    {
        WindowTag tag = tag_of(inputs[0], d_settings.rate_hz);
        std::vector<float> rest_v = window_of(inputs[0], tag).samples_v;
        // Added back to samples that have since been changed, a signal would be made up.
        const bool is_as_described = !tag.checksum || tag.checksum == checksum_of(rest_v);
        if (!tag.damage && tag.is_branch() && is_as_described) {
            refit(tag, rest_v);
            tag.checksum = checksum_of(rest_v);
        } else if (!tag.damage && tag.is_branch()) {
            d_remover.suited_to(tag).remove_beside(d_seen.suited_to(tag).band(), rest_v, tag.taken);
        } else if (!tag.damage) {
            d_remover.suited_to(tag).remove(rest_v, tag.taken);
            tag.converter =
                dsp::find_series({tag.taken.other_lines.begin(), tag.taken.other_lines.end()});
        }

        pmt::pmt_t dict = pmt::make_dict();
        put(dict, "lines", tag.taken.other_lines);
        put(dict, "converter_hz", fundamental_hz(tag.converter));
        report(tag, dict);
        write_window(0, tag, rest_v);
        if (is_connected(1)) {
            d_parts.render({{}, {}, {}, tag.taken.other_lines}, tag.length, tag.rate_hz);
            write(1, d_parts.converter.data(), tag.length);
        }
    }

    //! Puts back what the tag says was taken out, and fits that anew together with the lines.
    void refit(WindowTag& tag, std::vector<float>& rest_v)
    {
        d_parts.render(tag.taken, tag.length, tag.rate_hz);
        d_parts.add_to(rest_v, 1);
        if (!(tag.step_v > 0))
            tag.step_v = reading_step_v(rest_v);
        round_to_steps(rest_v.data(), rest_v.size(), tag.step_v, rest_v.data());

        Observation& seen = d_seen.suited_to(tag);
        seen.load(rest_v, tag.step_v, tag.known.pulses);
        d_estimator.suited_to(tag).fit_all(seen, tag.known, d_estimates);
        tag.set_estimates(d_estimates);
        tag.taken =
            d_remover.suited_to(tag).remove(rest_v, seen, tag.known, tag.explanation(d_estimates));
    }

    ForCircuit<Observation> d_seen;
    ForCircuit<BandEstimator> d_estimator;
    ForWindows<LineRemover> d_remover;
    Estimates d_estimates;
    Components d_parts;
};

} // namespace

harmonic_detector::sptr harmonic_detector::make(const window_settings& settings)
{
    return make_stage<harmonic_detector_impl>(settings);
}

} // namespace gr::trc
