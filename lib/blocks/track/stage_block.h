// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "blocks/queued_block.h"
#include "dsp/systems/track/observer.h"
#include "dsp/systems/track/selector.h"

namespace gr::trc {

//! What one stage of Fig. 1 hands to the next, in a tag on the first item of each window.
struct Handover {
    std::shared_ptr<const dsp::track::Window> window;
    //! Set by fourier_parameter, and so are the hypothesis and the estimates of the band.
    std::shared_ptr<const dsp::track::Circuit> circuit;
    bool with_signal = false;
    dsp::track::Estimates estimates;
    std::optional<dsp::track::Decision> decision;
    //! The items that went out with this tag.
    std::vector<float> items;
};

/*!
 * A block that works on whole windows, one from each input.
 *
 * After another stage, it takes the windows' length and all that is known of them from the tags.
 * Alone, it cuts the stream by its own settings.
 */
class stage_block : public queued_block
{
protected:
    struct Input {
        std::vector<float> items;
        std::shared_ptr<const Handover> handover; //!< Null if no stage is upstream.
        bool is_whole = false;
    };

    //! For the constructor of a stage that reports.
    void register_estimates_port();

    virtual void process(const std::vector<Input>& inputs) = 0;
    //! Items in a window of an input that has no tags.
    virtual std::size_t untagged_size() const { return 1; }

    /*!
     * The upstream estimates, or none. Whatever a block in between has changed in the stream is
     * changed in the window too, so the stream stays the truth.
     */
    Handover take_over(const Input& input, double untagged_rate_hz);
    //! The window of a handover that has a circuit, without its impulses.
    dsp::track::Observer& observe(const Handover& handover);

    void hand_over(std::size_t output, Handover handover, std::vector<float> items);
    //! Sends a dict as a message, and as a tag on the next item of output 0.
    void report(const dsp::track::Window& window, pmt::pmt_t dict);

private:
    void take(const gr_vector_int& available, const gr_vector_const_void_star& inputs) override;
    std::size_t awaited_input() const override;
    void collect(std::size_t port, const float* items, std::size_t available);

    std::vector<Input> d_inputs;
    double d_untagged_end_s = 0;
    std::shared_ptr<const dsp::track::Circuit> d_observed_circuit;
    std::unique_ptr<dsp::track::Observer> d_observer;
};

//! The key of the tag that holds a Handover.
const pmt::pmt_t& handover_key();
pmt::pmt_t to_tag_value(Handover handover);

//! A tool built from (size, rate), and built anew when the windows change.
template <class Tool>
class ForWindows
{
public:
    Tool& suited_to(const dsp::track::Window& window)
    {
        const std::pair shape(window.samples_v.size(), window.rate_hz);
        if (!d_tool || d_shape != shape)
            d_tool.emplace(shape.first, shape.second);
        d_shape = shape;
        return *d_tool;
    }

private:
    std::pair<std::size_t, double> d_shape;
    std::optional<Tool> d_tool;
};

//! A stage with settings. `Interface` is its public class.
template <class Interface>
class configurable_stage : public Interface, public stage_block
{
public:
    using Settings = typename Interface::settings_type;

    Settings settings() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_settings;
    }

    void configure(const Settings& settings) override
    {
        const std::lock_guard lock(d_mutex);
        apply(settings);
        d_settings = settings;
    }

protected:
    //! Checks the settings, and drops whatever was built for the old ones.
    virtual void apply(const Settings& settings) = 0;

    Settings d_settings;
};

//! Makes a stage, and gives it its first settings.
template <class Stage>
std::shared_ptr<Stage> make_stage(const typename Stage::Settings& settings)
{
    auto stage = gnuradio::make_block_sptr<Stage>();
    stage->configure(settings);
    return stage;
}

} // namespace gr::trc
