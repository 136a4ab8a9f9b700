// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/alsn/keying.h"

#include <array>
#include <cstdint>

namespace gr::trc::dsp::alsn {

//! A number for each channel, by the rank of its code.
using Channels = std::array<double, 4>;

//! The highest degree of the polynomial that is a line's envelope.
inline constexpr int max_line_degree = 5;

//! Legendre polynomials over a window, by degree, each with a mean square of 1.
using Polynomials = std::array<std::vector<double>, max_line_degree + 1>;
Polynomials make_polynomials(std::size_t size);

struct Rivals {
    double steady;   //!< The best score of one code, or none, throughout the window.
    double changing; //!< That of one that changes to another; the same if that is not tried.
};

//! Every pattern at every shift and speed, for windows of one size.
class Templates
{
public:
    //! The patterns must outlive this.
    Templates(const std::vector<Pattern>& patterns, std::size_t size);

    /*!
     * The template with the greatest bonus + q^2 / mu, which is q - mu / 2 at its best amplitude.
     * Each pulse has its own phase.
     *
     * \param removed_degree  If not negative, a line on the carrier with an envelope of this degree
     *     has been fitted out, and has taken part of the signal with it. The coherent sum allows
     *     for that: the cross terms G_A and G_B of eq. (14).
     */
    Placement search(const Series& envelope, const std::vector<double>& weights,
                     const Channels& bonus, int removed_degree = -1);

    //! The template whose edges best meet the envelope's steps, whatever slow wave lies under them.
    Placement search_edges(const Series& envelope);

    /*!
     * The best scores of anything more restrictive than `code`, which is not none.
     *
     * \param evidence  For each value, the log-likelihood ratio of a pulse over a gap. A score is
     *                  the sum over the pulses, plus the channel's bonus.
     * \param changes   Also try one such code changing to another, anywhere in the window.
     */
    Rivals best_rivals(const std::vector<double>& evidence, Code code, const Channels& bonus,
                       bool changes);

private:
    struct Template {
        Placement placement;
        std::vector<Span> pulses;
        std::vector<std::uint32_t> shared; //!< Where its pulses stand in d_spans.
        //! Its energy outside the polynomials up to each degree.
        std::array<float, max_line_degree + 1> free_energy;
    };

    //! What a span adds to a template's score.
    struct Sums {
        float real, imag, magnitude, energy;
    };

    void add(const Placement& placement, const Polynomials& polynomials);
    void share_spans();

    std::size_t d_size;
    std::vector<Template> d_templates; //!< The most restrictive first.
    std::vector<Span> d_spans;         //!< Each pulse once, though several templates have it.
    std::vector<Sums> d_sums;
    Series d_correlation; //!< Running sums, as are the next two.
    std::vector<double> d_energy;
    std::vector<float> d_evidence;
    std::vector<float> d_score, d_best_head, d_best_tail;
};

} // namespace gr::trc::dsp::alsn
