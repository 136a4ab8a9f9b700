// SPDX-License-Identifier: GPL-3.0-or-later

// A SoapySDR driver for tests: a radio whose aerial is a file of real float32 samples.
//
// Device arguments:
//   file=PATH     the rail voltage, at the radio's sample rate
//   rate=HZ       the only sample rate that the radio accepts
//   mixer=HZ      an upconverter's oscillator: two sidebands, leakage, an arbitrary phase
//   step=HZ       the tuner's resolution
//   lowest=HZ     the lowest tuning
//   speed=X       deliver at X times real time (default: as fast as it is read)
//   overflow=S    lose a quarter of a second here, and say so
//   end=WHAT      after the file: stall (default), hang, error, crash or repeat

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.h>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <csignal>
#include <fstream>
#include <stdexcept>
#include <thread>

namespace {

using SoapySDR::Kwargs;
using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

double number(const Kwargs& args, const std::string& key, double fallback)
{
    return args.count(key) ? std::stod(args.at(key)) : fallback;
}

std::vector<float> read_samples(const std::string& path)
{
    std::ifstream file(path, std::ios::binary | std::ios::ate);
    if (!file)
        throw std::runtime_error("cannot read " + path);
    std::vector<float> samples(file.tellg() / sizeof(float));
    file.seekg(0);
    file.read(reinterpret_cast<char*>(samples.data()), samples.size() * sizeof(float));
    return samples;
}

class Replay : public SoapySDR::Device
{
public:
    explicit Replay(const Kwargs& args)
        : d_samples(read_samples(args.count("file") ? args.at("file") : "")),
          d_end(args.count("end") ? args.at("end") : "stall"),
          d_rate_hz(number(args, "rate", 48000)), d_mixer_hz(number(args, "mixer", 0)),
          d_step_hz(number(args, "step", 1)), d_speed(number(args, "speed", 0)),
          d_lowest_hz(number(args, "lowest", 0)), d_overflow_s(number(args, "overflow", INFINITY))
    {
    }

    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX; }
    double getSampleRate(int, size_t) const override { return d_rate_hz; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{d_rate_hz, d_rate_hz}};
    }

    void setFrequency(int, size_t, double frequency_hz, const Kwargs&) override
    {
        d_tuned_hz = d_step_hz * std::round(frequency_hz / d_step_hz);
    }
    double getFrequency(int, size_t) const override { return d_tuned_hz; }
    SoapySDR::RangeList getFrequencyRange(int, size_t) const override
    {
        return {{d_lowest_hz, 2e9}};
    }

    void setGain(int, size_t, double gain_db) override { d_gain_db = gain_db; }
    double getGain(int, size_t) const override { return d_gain_db; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 40}; }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"RX"}; }

    SoapySDR::Stream* setupStream(int, const std::string& format, const std::vector<size_t>&,
                                  const Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("only CF32");
        d_started = Clock::now();
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 4096; }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t wanted, int&, long long&,
                   long timeout_us) override
    {
        if (d_position >= d_samples.size() && d_end != "repeat")
            return after_the_end(timeout_us);
        if (d_position >= d_overflow_s * d_rate_hz) {
            d_overflow_s = INFINITY;
            d_position += std::lround(0.25 * d_rate_hz);
            wait_for_position();
            return SOAPY_SDR_OVERFLOW;
        }
        const size_t count = std::min(wanted, d_samples.size() - d_position % d_samples.size());
        receive(static_cast<std::complex<float>*>(buffers[0]), count);
        wait_for_position();
        return count;
    }

private:
    void receive(std::complex<float>* out, size_t count)
    {
        const double turns = (d_mixer_hz - d_tuned_hz) / d_rate_hz;
        const double phase_rad = d_mixer_hz ? 1.5 : 0.0;
        const double leakage = d_mixer_hz ? 0.1 : 0.0;
        const auto step = std::polar(1.0, 2 * M_PI * turns);
        auto mixer = std::polar(std::pow(10.0, d_gain_db / 20),
                                2 * M_PI * std::fmod(turns * d_position, 1.0) + phase_rad);
        size_t index = d_position % d_samples.size();
        for (size_t i = 0; i < count; i++, mixer *= step)
            out[i] = std::complex<float>(mixer * (d_samples[index++] + leakage));
        d_position += count;
    }

    void wait_for_position() const
    {
        if (d_speed > 0)
            std::this_thread::sleep_until(d_started + Seconds(d_position / d_rate_hz / d_speed));
    }

    int after_the_end(long timeout_us) const
    {
        std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
        if (d_end == "hang")
            std::this_thread::sleep_for(std::chrono::minutes(2));
        if (d_end == "crash")
            std::raise(SIGKILL);
        return d_end == "error" ? SOAPY_SDR_STREAM_ERROR : SOAPY_SDR_TIMEOUT;
    }

    const std::vector<float> d_samples;
    const std::string d_end;
    const double d_rate_hz, d_mixer_hz, d_step_hz, d_speed, d_lowest_hz;
    double d_overflow_s;
    double d_tuned_hz = 0, d_gain_db = 0;
    size_t d_position = 0;
    Clock::time_point d_started;
};

SoapySDR::KwargsList find(const Kwargs&)
{
    return {{{"label", "Replay of a file"}}};
}
SoapySDR::Device* make(const Kwargs& args)
{
    return new Replay(args);
}
const SoapySDR::Registry registry("replay", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
