// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

namespace gr::trc::dsp {

/*!
 * The code that a cab's lamp shows: slow to become more permissive, and quick to become less so.
 * A code is its rank in order of permissiveness, and 0 is none.
 */
class CodeHolder
{
public:
    void set_times(double confirm_s, double hold_s) { d_confirm_s = confirm_s, d_hold_s = hold_s; }

    int shown() const { return d_shown; }
    //! The code that is shown, or else the last that was.
    int last_shown() const { return d_last_shown; }

    /*!
     * \param read    The code of the whole window.
     * \param latest  Where that is none, the code of its last cycle alone. One cycle is too little
     *                to raise the lamp, but it keeps it lit through a change of code.
     */
    void update(double time_s, int read, int latest);
    void lose_code() { d_shown = d_read = d_seen = 0; }

private:
    double d_confirm_s = 0, d_hold_s = 0;
    int d_shown = 0, d_last_shown = 0, d_read = 0, d_seen = 0;
    double d_supported_s = 0; //!< When the code shown, or a higher one, was last seen.
    double d_read_since_s = 0;
};

} // namespace gr::trc::dsp
