// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/alsn/codes.h"

namespace gr::trc::dsp::alsn {

//! From the most restrictive to the most permissive.
enum class Aspect { red, red_yellow, white, yellow, green };

const char* name(Aspect aspect);

//! The lamp in the cab: slow to become more permissive, quick to become less so. It starts red.
class CabSignal
{
public:
    CabSignal(double confirm_s, double hold_s) : d_confirm_s(confirm_s), d_hold_s(hold_s) {}

    Aspect aspect() const { return d_aspect; }
    bool shows_code() const { return d_shown != Code::none; }

    /*!
     * \param read    The code of the whole window.
     * \param latest  Where that is none, the code of its last cycle alone. One cycle is too little
     *                to raise the aspect, but it keeps the lamp lit through a change of code.
     */
    void update(double time_s, Code read, Code latest);
    //! White after green or yellow, and red after red-yellow.
    void lose_code();
    void set_times(double confirm_s, double hold_s);

private:
    void show(Code code, double time_s);

    double d_confirm_s, d_hold_s;
    Aspect d_aspect = Aspect::red;
    Code d_shown = Code::none;
    double d_supported_s = 0; //!< When the code shown, or a higher one, was last seen.
    Code d_read = Code::none;
    double d_read_since_s = 0;
    Code d_seen = Code::none;
};

} // namespace gr::trc::dsp::alsn
