// SPDX-License-Identifier: GPL-3.0-or-later

// What the survey says of one stretch of a recording.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace gr::trc::dsp::survey {

//! One window in which a receiver had the signal.
struct Reading {
    double start_s = 0;
    double end_s = 0;
    std::optional<std::string> message; //!< A cab signal's code or command.

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("start", start_s);
        visit("end", end_s);
        visit("message", message);
    }
};

/*!
 * Where a signal's lines lie, and how great they can be. Its edges make them fall as
 *
 *     line / amplitude <= min(top_share, corner_hz / |offset from the carrier|)
 */
struct Skirt {
    double top_share = 1;
    double corner_hz = 0;
    double spacing_hz = 0;    //!< 0 where the lines are closer than a window can tell.
    double spacing_error = 0; //!< As a share.
    double null_hz = 0;       //!< The rate of its chips, if any, whose multiples are weaker.
    double steep_hz = 0; //!< From here on they fall as 1 / offset^2, as a shift's do; 0 for never.
    double spur_share = 0; //!< Of that bound, what the jitter of its edges puts between its lines.
};

//! A signal that its own receiver has confirmed. Measurements are medians over the readings.
struct Sighting {
    int search = 0; //!< The place in the survey's list of the one that found it.
    double nominal_carrier_hz = 0;
    std::optional<double> nominal_modulation_hz;
    float carrier_hz = 0;
    std::optional<float> modulation_hz;
    float amplitude_v = 0;
    std::vector<Reading> readings;
    Skirt skirt;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("search", search);
        visit("nominal_carrier_hz", nominal_carrier_hz);
        visit("nominal_modulation_hz", nominal_modulation_hz);
        visit("carrier_hz", carrier_hz);
        visit("modulation_hz", modulation_hz);
        visit("amplitude_v", amplitude_v);
        visit("readings", readings);
    }
};

//! A modulated carrier as it is measured, whether or not a receiver knows it.
struct Carrier {
    const char* kind = nullptr; //!< "keyed", "fsk" or "psk".
    double carrier_hz = 0;
    std::optional<double> modulation_hz; //!< Of its pulses, shifts or symbols, if they keep one.
    float duty = 0; //!< The share of the time at the high level, or at the upper frequency.
    std::optional<float> depth, shift_hz;
    std::optional<int> phases;
    float amplitude_v = 0; //!< Peak, at the high level.
    float rms_v = 0;       //!< Gaps included.
    double start_s = 0;
    double end_s = 0;
    bool is_steady = true; //!< Whether it keeps its level throughout the section.
    Skirt skirt;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("kind", kind);
        visit("carrier_hz", carrier_hz);
        visit("modulation_hz", modulation_hz);
        visit("duty", duty);
        visit("depth", depth);
        visit("shift_hz", shift_hz);
        visit("phases", phases);
        visit("amplitude_v", amplitude_v);
        visit("rms_v", rms_v);
        visit("start", start_s);
        visit("end", end_s);
        visit("is_steady", is_steady);
    }
};

struct Tone {
    float frequency_hz = 0;
    float amplitude_v = 0;
    int order = 0; //!< As a harmonic of the mains; 0 for a tone of no known source.

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("frequency_hz", frequency_hz);
        visit("amplitude_v", amplitude_v);
        visit("order", order);
    }
};

//! The interference that changes from one window to the next.
struct Moment {
    double start_s = 0;
    double end_s = 0;
    const char* damage = nullptr; //!< With damage, nothing else is known.
    std::optional<float> converter_hz, converter_v;
    int impulses = 0;
    float impulse_v = 0;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("start", start_s);
        visit("end", end_s);
        visit("damage", damage);
        visit("converter_hz", converter_hz);
        visit("converter_v", converter_v);
        visit("impulses", impulses);
        visit("impulse_v", impulse_v);
    }
};

//! Sections overlap, so their moments and readings may repeat those of the section before.
struct Section {
    std::vector<Moment> moments;
    std::vector<Sighting> sightings;
    std::vector<Carrier> carriers;
    std::optional<float> mains_hz;
    std::vector<Tone> tones;
    std::optional<float> noise_v;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("moments", moments);
        visit("sightings", sightings);
        visit("carriers", carriers);
        visit("mains_hz", mains_hz);
        visit("tones", tones);
        visit("noise_v", noise_v);
    }
};

} // namespace gr::trc::dsp::survey
