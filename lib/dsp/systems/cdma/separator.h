// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/cdma/correlator.h"

namespace gr::trc::dsp::cdma {

//! A line whose amplitude and phase follow a polynomial through the window.
struct Tone {
    double offset_hz = 0;
    double sweep_hz_per_s = 0;
    double amplitude = 0;
    int degree = 0;
};

//! One word fitted jointly with the interference.
struct WordFit {
    Wave word; //!< At unit amplitude.
    Wave rest; //!< What both leave.
    cfloat gain;
    double visible_energy = 0; //!< Of `word`, what the interference cannot take up.
};

/*!
 * Finds a window's interference by orthogonal matching pursuit. Each step adds the column that
 * explains the most: a tone, t^degree exp(j 2 pi f t), or the filter's answer to a spike.
 *
 * A word is itself 93 lines, which a line estimator alone would take for tones. So the best word
 * stays in the fit, and the spectrum's lines only sharpen the frequencies.
 */
class Separator
{
public:
    Separator();

    //! Leaves alone what is too weak to disturb a word of `min_amplitude`. Loads the correlator.
    void separate(const Band& band, double min_amplitude, Correlator& correlator);

    const std::vector<Tone>& tones() const { return d_tones; }
    std::size_t column_count() const { return d_fitted.size(); }
    bool has_spike() const { return d_has_spike; }
    double carrier_offset_hz() const { return d_offset_hz; }

    //! Fits a word at that offset.
    WordFit fit(Wave word);
    //! The fit's rest with the weak tones put back, since they may be the misfit of a wrong word.
    Wave misfit(const WordFit& fit, const Band& band) const;

private:
    //! Fits out the strongest peak of `wave`, if it has one of `min_energy`.
    bool take_peak(const Wave& wave, double min_energy, double word_energy, const Band& band);
    Peak strongest_tone(const Wave& wave);
    Wave tone_column(Peak peak, const std::vector<Line>& lines);
    //! The rest of fit(). Moves the offset by the turn of phase from the first word to the second.
    Wave fit_and_tune(const Wave& word);

    ComplexFft d_spectrum;
    UpdatingLeastSquares d_fitted;
    std::vector<Tone> d_tones;
    Wave d_residual;
    double d_offset_hz = 0;
    double d_min_word_energy = 0;
    bool d_has_spike = false, d_finished = false;
};

} // namespace gr::trc::dsp::cdma
