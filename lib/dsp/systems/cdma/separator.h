// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/cdma/correlator.h"

#include <optional>

namespace gr::trc::dsp::cdma {

//! A line whose amplitude and phase follow a polynomial through the window.
struct Tone {
    double offset_hz = 0;
    double sweep_hz_per_s = 0;
    double amplitude = 0;
    int degree = 0;
};

//! What a window holds beside a word and noise.
struct Separation {
    std::vector<Envelope> shapes; //!< Each to be fitted with a free amplitude and phase
    std::vector<Tone> tones;
    bool has_impulse = false;
    double carrier_offset_hz = 0; //!< Of the word that was fitted with them
};

//! Finds tones and impulses by orthogonal matching pursuit. The best word stays in the fit,
//! so that its own lines are not taken for tones.
class Separator
{
public:
    Separator();

    //! Leaves alone what is too weak to disturb a word of `min_amplitude`.
    Separation separate(const Band& band, double min_amplitude, Correlator& correlator);

private:
    struct Peak {
        bool is_tone;
        double position; //!< Hz from the carrier, or samples from the window's start
        double energy;
        double background; //!< The energy that noise alone gives such a shape
    };

    Peak strongest_tone(const Envelope& residual);
    Peak strongest_impulse(const Envelope& residual) const;
    std::optional<Peak> strongest(const Envelope& residual, double min_energy);
    Envelope impulse_shape(double position) const;
    static Envelope tone_shape(const Peak& peak, const std::vector<Line>& lines,
                               std::vector<Tone>& tones);

    ComplexFft d_spectrum;
    std::vector<float> d_response; //!< The filter's answer to a spike, finely sampled
};

} // namespace gr::trc::dsp::cdma
