// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "blocks/queued_block.h"
#include "blocks/to_pmt.h"
#include "blocks/track/window_tag.h"

namespace gr::trc {

/*!
 * A block that works on whole windows, one from each input.
 *
 * It takes a window's length, and all that is known of it, from its tag. On a stream without tags,
 * it cuts windows by its own settings.
 */
class stage_block : public queued_block
{
protected:
    struct Input {
        std::vector<float> items;
        //! None if no stage is upstream, and two behind the joining of the branches.
        std::vector<WindowTag> tags;
        bool is_whole = false;
    };

    //! For the constructor of a stage that reports.
    void register_estimates_port();
    virtual void process(std::vector<Input>& inputs) = 0;
    //! Samples in a window that has no tag, or 0 where the inputs have one number a window.
    virtual std::size_t untagged_size() const { return 0; }

    //! An input's tag, or one for the next window of a stream without tags.
    WindowTag tag_of(const Input& input, double untagged_rate_hz);
    //! The input's samples, checked: a block in between may have damaged them.
    static dsp::track::Window window_of(const Input& input, WindowTag& tag);
    void write_window(std::size_t output, const WindowTag& tag, const std::vector<float>& items);
    //! Sends a dict as a message, and as a tag on the next item of output 0.
    void report(const WindowTag& window, pmt::pmt_t dict);

private:
    void take(const gr_vector_int& available, const gr_vector_const_void_star& inputs) override;
    std::size_t awaited_input() const override;
    void collect(std::size_t port, const float* items, std::size_t available);

    std::vector<Input> d_inputs;
    std::vector<bool> d_had_tags;
    double d_untagged_end_s = 0;
};

//! A tool built from (size, rate), and built anew when the windows change.
template <class Tool>
class ForWindows
{
public:
    Tool& suited_to(const WindowTag& tag)
    {
        const std::pair shape(tag.length, tag.rate_hz);
        if (!d_tool || d_shape != shape)
            d_tool.emplace(shape.first, shape.second);
        d_shape = shape;
        return *d_tool;
    }

private:
    std::pair<std::size_t, double> d_shape;
    std::optional<Tool> d_tool;
};

//! A tool built from a tag's circuit, and built anew when that changes.
template <class Tool>
class ForCircuit
{
public:
    Tool& suited_to(const WindowTag& tag)
    {
        std::vector<double> key;
        circuit_settings settings = tag.settings();
        settings.fields([&key](const char*, const auto& member, const char*) {
            if constexpr (std::is_arithmetic_v<std::decay_t<decltype(member)>>)
                key.push_back(member);
            else
                key.insert(key.end(), member.begin(), member.end());
        });
        if (!d_tool || d_key != key) {
            d_tool.reset();
            d_tool.emplace(d_circuit.emplace(settings));
        }
        d_key = key;
        return *d_tool;
    }

    const dsp::track::Circuit& circuit() const { return *d_circuit; }

private:
    std::vector<double> d_key;
    std::optional<dsp::track::Circuit> d_circuit;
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
