// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/spectrogram.h"

#include "dsp/core/checks.h"
#include "dsp/survey/scan.h"

namespace gr::trc::dsp::survey {

namespace {

const Spectrogram::Settings& checked(const Spectrogram::Settings& settings)
{
    require_rate(settings.rate_hz);
    require_between("window", settings.window_s, 32 / settings.rate_hz, 10, "s");
    require_between("top", settings.top_hz, 8 / settings.window_s, highest_rate_hz, "Hz");
    return settings;
}

} // namespace

Spectrogram::Spectrogram(const Settings& settings)
    : d_settings(checked(settings)), d_framer(settings.rate_hz, settings.window_s, settings.hop_s),
      d_resampler(d_framer.size(),
                  working_size(d_framer.size(), settings.window_s, settings.top_hz)),
      d_window_v(d_resampler.output_size()),
      d_spectrum(d_window_v.size(), settings.rate_hz * d_window_v.size() / d_framer.size()),
      d_bin_count(std::min<std::size_t>(settings.top_hz / bin_hz() + 1, d_spectrum.bin_count() - 1))
{
}

} // namespace gr::trc::dsp::survey
