// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/track/window_tag.h"

#include "blocks/to_pmt.h"
#include "dsp/core/checks.h"
#include "dsp/core/framer.h"

#include <algorithm>
#include <functional>
#include <stdexcept>
#include <string_view>

namespace gr::trc {

using namespace dsp;
using namespace dsp::track;

namespace {

// Each type's entries, listed once for both writing and reading. Only `visit` changes them.

template <class Visit>
void entries(circuit_settings& x, Visit visit)
{
    x.fields([&](const std::string& name, auto& member, const char*) {
        if (name != "rate" && name != "window")
            visit(name.c_str(), member);
    });
}

template <class Visit>
void entries(Impulse& x, Visit visit)
{
    visit("first_sample", x.first_sample);
    visit("sample_count", x.sample_count);
    visit("blanked", x.is_blanked);
}

template <class Visit>
void entries(HarmonicSeries& x, Visit visit)
{
    visit("fundamental_hz", x.fundamental_hz);
    visit("sweep_hz_per_s", x.sweep_hz_per_s);
    visit("error_hz", x.error_hz);
    visit("rms_v", x.rms_v);
}

template <class Visit>
void entries(KeyedCarrier& x, Visit visit)
{
    visit("carrier_hz", x.carrier_hz);
    visit("modulation_hz", x.modulation_hz);
    visit("phasor_v", x.amplitude_v);
    visit("keying_turns", x.keying_turns);
    visit("duty", x.shape.duty);
    visit("rounding", x.shape.rounding);
    visit("highest_order", x.shape.highest_order);
    visit("restart_turns", x.shape.restart_turns);
    visit("error_hz", x.error_hz);
}

template <class Visit>
void entries(TimedLine& x, Visit visit)
{
    visit("frequency_hz", x.frequency_hz);
    visit("sweep_hz_per_s", x.sweep_hz_per_s);
    visit("phasor_v", x.amplitude_v);
    visit("first_sample", x.first_sample);
    visit("end_sample", x.end_sample);
}

template <class Visit>
void entries(Oscillations& x, Visit visit)
{
    visit("signal", x.signal);
    visit("adjacent", x.adjacent);
    visit("mains_lines", x.mains_lines);
    visit("lines", x.other_lines);
}

template <class Visit>
void entries(MainLine& x, Visit visit)
{
    visit("frequency_hz", x.frequency_hz);
    visit("size_v", x.size_v);
    visit("error_v", x.error_v);
    visit("bound_v", x.bound_v);
}

template <class Visit>
void entries(Period& x, Visit visit)
{
    visit("lines_v", x.lines_v);
    visit("half_v2", x.between_v2[0]);
    visit("third_v2", x.between_v2[1]);
    visit("two_fifths_v2", x.between_v2[2]);
    visit("error_v", x.error_v);
    visit("flaw_v", x.flaw_v);
}

template <class Visit>
void entries(Candidate& x, Visit visit)
{
    entries(x.keyed, visit);
    visit("error_v", x.error_v);
    visit("carrier_nats", x.line_nats[0]);
    visit("lower_nats", x.line_nats[1]);
    visit("upper_nats", x.line_nats[2]);
    visit("covered", x.is_covered);
    visit("accompanied", x.is_accompanied);
    visit("fading", x.is_fading);
    visit("veto", x.veto);
    visit("carrier_line", x.main_lines[0]);
    visit("lower_line", x.main_lines[1]);
    visit("upper_line", x.main_lines[2]);
    visit("period", x.period);
}

template <class Visit>
void entries(Gate& x, Visit visit)
{
    visit("off_before", x.off_before);
    visit("off_after", x.off_after);
}

template <class Visit>
void entries(Prior& x, Visit visit)
{
    visit("mean", x.mean);
    std::optional<double> deviation =
        std::isinf(x.deviation) ? std::nullopt : std::optional(x.deviation);
    visit("deviation", deviation);
    if (deviation && *deviation != x.deviation)
        x.deviation = *deviation;
}

template <class Visit>
void entries(BandLine& x, Visit visit)
{
    visit("origin", x.origin);
    visit("frequency_hz", x.frequency_hz);
    visit("sweep_hz_per_s", x.sweep_hz_per_s);
    visit("phasor_v", x.amplitude_v);
    entries(x.gate, visit);
    visit("frequency_prior", x.frequency);
    visit("sweep_prior", x.sweep);
    visit("expected_v2", x.expected_v2);
    visit("outsized", x.is_outsized);
}

template <class Visit>
void entries(WindowTag& x, Visit visit)
{
    visit("start", x.start_s);
    visit("end", x.end_s);
    visit("rate", x.rate_hz);
    visit("length", x.length);
    visit("reason", x.damage);
    visit("circuit", x.circuit);
    visit("pulses", x.known.pulses);
    visit("spikes", x.known.spike_count);
    visit("impulse_v", x.known.impulse_v);
    visit("mains", x.known.mains);
    visit("adjacent", x.known.adjacent);
    visit("hypothesis", x.hypothesis);
    visit("taken", x.taken);
    visit("checksum", x.checksum);
    visit("step_v", x.step_v);
    visit("penalty_nats", x.penalty_nats);
    visit("noise_v", x.noise_v);
    visit("converter", x.converter);
    visit("candidate", x.candidate);
    visit("band_noise_v2", x.band.noise_v2);
    visit("band_v", x.band_v);
    visit("band_lines", x.band.lines);
    visit("band_blanking", x.band.blanking);
    visit("band_switching", x.band.switching);
    visit("unit", x.unit);
    visit("formula", x.formula);
}

constexpr std::array<const char*, 4> origin_names = {"unknown", "mains", "adjacent", "converter"};
constexpr std::size_t max_list_size = 1000;
constexpr std::size_t min_length = 32;
constexpr double min_modulation_hz = 0.01;
constexpr double min_fundamental_hz = 1;

template <class T>
constexpr bool is_optional = false;
template <class T>
constexpr bool is_optional<std::optional<T>> = true;
template <class T>
constexpr bool is_list = false;
template <class T>
constexpr bool is_list<std::vector<T>> = !std::is_same_v<T, char>;

template <class T>
pmt::pmt_t write_value(const T& value, pmt::pmt_t dict = pmt::make_dict())
{
    if constexpr (is_optional<T>) {
        return value ? write_value(*value) : pmt::PMT_NIL;
    } else if constexpr (is_list<T>) {
        pmt::pmt_t list = pmt::make_vector(value.size(), pmt::PMT_NIL);
        for (std::size_t i = 0; i < value.size(); ++i)
            pmt::vector_set(list, i, write_value(value[i]));
        return list;
    } else if constexpr (std::is_same_v<T, std::vector<char>>) {
        return pmt::init_u8vector(value.size(),
                                  std::vector<std::uint8_t>(value.begin(), value.end()));
    } else if constexpr (std::is_same_v<T, Wave>) {
        pmt::pmt_t samples = pmt::make_c32vector(value.size(), 0);
        for (std::size_t n = 0; n < value.size(); ++n)
            pmt::c32vector_set(samples, n, value[n]);
        return samples;
    } else if constexpr (std::is_same_v<T, cfloat>) {
        return pmt::from_complex(value.real(), value.imag());
    } else if constexpr (std::is_same_v<T, Origin>) {
        return pmt::intern(origin_names[static_cast<int>(value)]);
    } else if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, std::string>) {
        return to_pmt(value);
    } else {
        entries(const_cast<T&>(value), [&](const char* name, const auto& member) {
            dict = pmt::dict_add(dict, pmt::intern(name), write_value(member));
        });
        return dict;
    }
}

double read_number(const pmt::pmt_t& value)
{
    return pmt::is_uint64(value) ? pmt::to_uint64(value) : pmt::to_double(value);
}

void require_entry(bool holds, const char* name, std::string_view kind)
{
    if (!holds)
        throw std::invalid_argument("the window tag's entry '" + std::string(name) + "' must be " +
                                    std::string(kind));
}

void require_at_least(double value, const char* name, double min)
{
    if (!(value >= min))
        require_entry(false, name, "at least " + text(min));
}

void require_at_most(std::size_t count, const char* name, std::size_t max, const char* unit = "")
{
    if (count > max)
        require_entry(false, name, "at most " + std::to_string(max) + unit);
}

//! An entry that is missing, or None, keeps its default.
template <class T>
void read_value(const pmt::pmt_t& from, const char* name, T& value)
{
    const bool is_real = pmt::is_real(from) || pmt::is_integer(from) || pmt::is_uint64(from);
    if (pmt::is_null(from))
        return;
    if constexpr (is_optional<T>) {
        read_value(from, name, value.emplace());
    } else if constexpr (is_list<T>) {
        const bool is_tuple = pmt::is_tuple(from);
        require_entry(is_tuple || pmt::is_vector(from), name, "a list");
        require_at_most(pmt::length(from), name, max_list_size, " items long");
        value.resize(pmt::length(from));
        for (std::size_t i = 0; i < value.size(); ++i)
            read_value(is_tuple ? pmt::tuple_ref(from, i) : pmt::vector_ref(from, i), name,
                       value[i]);
    } else if constexpr (std::is_same_v<T, std::vector<char>>) {
        require_entry(pmt::is_u8vector(from), name, "an array of uint8");
        for (const std::uint8_t byte : pmt::u8vector_elements(from))
            value.push_back(std::min<std::uint8_t>(byte, blanked_before));
    } else if constexpr (std::is_same_v<T, Wave>) {
        require_entry(pmt::is_c32vector(from), name, "an array of complex64");
        value = Wave(pmt::length(from));
        for (std::size_t n = 0; n < value.size(); ++n)
            value.set(n, pmt::c32vector_ref(from, n));
    } else if constexpr (std::is_same_v<T, cfloat>) {
        require_entry(is_real || pmt::is_complex(from), name, "a number");
        value = is_real ? read_number(from) : pmt::to_complex(from);
    } else if constexpr (std::is_same_v<T, Origin>) {
        const auto is_named = [&](const char* origin) {
            return pmt::eq(from, pmt::intern(origin));
        };
        const auto found = std::find_if(origin_names.begin(), origin_names.end(), is_named);
        require_entry(found != origin_names.end(), name, "unknown, mains, adjacent or converter");
        value = static_cast<Origin>(found - origin_names.begin());
    } else if constexpr (std::is_same_v<T, std::string>) {
        require_entry(pmt::is_symbol(from), name, "a text");
        value = pmt::symbol_to_string(from);
    } else if constexpr (std::is_same_v<T, bool>) {
        require_entry(pmt::is_bool(from), name, "true or false");
        value = pmt::to_bool(from);
    } else if constexpr (std::is_integral_v<T>) {
        require_entry(is_real && read_number(from) >= 0 && read_number(from) < 1e9, name,
                      "a count");
        value = read_number(from);
    } else if constexpr (std::is_floating_point_v<T>) {
        require_entry(is_real && std::isfinite(static_cast<T>(read_number(from))), name,
                      "a finite number");
        value = read_number(from);
    } else {
        require_entry(pmt::is_dict(from), name, "a dict");
        entries(value, [&](const char* entry, auto& member) {
            read_value(pmt::dict_ref(from, pmt::intern(entry), pmt::PMT_NIL), entry, member);
        });
    }
}

void check_keyed(const KeyedCarrier& keyed)
{
    require_at_least(keyed.modulation_hz, "modulation_hz", min_modulation_hz);
    require_at_most(keyed.shape.highest_order, "highest_order", KeyingShape::unfiltered_order);
}

//! What the estimators count on, which a stage of the user's may not have kept.
void check(const WindowTag& tag)
{
    require_entry(tag.rate_hz > 0, "rate", "above 0");
    require_at_least(tag.length, "length", min_length);
    require_at_most(tag.length, "length", Framer::max_samples);
    require_entry(tag.end_s > tag.start_s, "end", "later than its start");
    require_entry(!tag.hypothesis || tag.has_signal() || tag.hypothesis == no_signal_hypothesis,
                  "hypothesis", "'signal' or 'no-signal'");
    require_entry(tag.band.noise_v2 >= 0, "band_noise_v2", "a power");
    for (const auto& series : {tag.known.mains, tag.converter})
        if (series)
            require_at_least(series->fundamental_hz, "fundamental_hz", min_fundamental_hz);
    for (const auto* list : {&tag.known.adjacent, &tag.taken.adjacent})
        std::for_each(list->begin(), list->end(), check_keyed);
    if (tag.taken.signal)
        check_keyed(*tag.taken.signal);
    if (tag.candidate)
        check_keyed(tag.candidate->keyed);
    require_entry(tag.band.blanking.size() == tag.band_v.size(), "band_blanking",
                  "as long as band_v");
    require_at_most(tag.band.lines.size(), "band_lines", BandModel::max_lines, " items long");
    for (const BandLine& line : tag.band.lines)
        require_entry(line.gate.off_count() <= tag.band_v.size(), "off_before", "within the band");
    require_entry(tag.band.switching.off_count() <= tag.band_v.size(), "band_switching",
                  "within the band");
}

const pmt::pmt_t& branches_key()
{
    static const pmt::pmt_t key = pmt::intern("branches");
    return key;
}

} // namespace

WindowTag WindowTag::read(const pmt::pmt_t& dict)
{
    WindowTag tag;
    read_value(dict, "window", tag);
    require_entry(pmt::dict_has_key(dict, pmt::intern("start")), "start", "there");
    // The band's entries are of use only together.
    if (tag.band_v.size() == 0 || tag.band.blanking.empty()) {
        tag.band_v = {};
        tag.band = {tag.band.noise_v2, {}, {}, {}, {}};
    }
    check(tag);
    // Unlike the other numbers, it may be none, which means no signal.
    if (const pmt::pmt_t xi = pmt::dict_ref(dict, pmt::intern("xi"), pmt::PMT_NIL);
        pmt::is_real(xi))
        tag.xi = pmt::to_double(xi);
    tag.dict = dict;
    return tag;
}

pmt::pmt_t WindowTag::write() const
{
    pmt::pmt_t written = write_value(*this, dict);
    put(written, "xi", xi);
    return written;
}

bool WindowTag::is_same_window(const WindowTag& other) const
{
    return length == other.length && std::abs(start_s - other.start_s) * rate_hz < 0.5;
}

circuit_settings WindowTag::settings() const
{
    circuit_settings settings = *circuit;
    settings.rate_hz = rate_hz;
    settings.window_s = length / rate_hz;
    return settings;
}

const Explanation& WindowTag::explanation(const Estimates& estimates) const
{
    return has_signal() ? estimates.with_signal : estimates.without_signal;
}

void WindowTag::set_estimates(const Estimates& estimates)
{
    penalty_nats = explanation(estimates).penalty_nats;
    noise_v = estimates.noise_v;
    converter = estimates.converter;
    candidate = estimates.candidate;
    band_v = estimates.band_v;
    band = explanation(estimates).model;
}

double checksum_of(const std::vector<float>& samples)
{
    return std::hash<std::string_view>()(
               {reinterpret_cast<const char*>(samples.data()), samples.size() * sizeof(float)}) %
           0xFFFFFFFF;
}

const pmt::pmt_t& window_key()
{
    static const pmt::pmt_t key = pmt::intern("window");
    return key;
}

pmt::pmt_t join_branches(const std::vector<WindowTag>& branches)
{
    pmt::pmt_t list = pmt::make_vector(branches.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < branches.size(); ++i)
        pmt::vector_set(list, i, branches[i].write());
    return pmt::dict_add(pmt::make_dict(), branches_key(), list);
}

std::vector<WindowTag> read_branches(const pmt::pmt_t& dict)
{
    require_entry(pmt::is_dict(dict), "window", "a dict");
    if (!pmt::dict_has_key(dict, branches_key()))
        return {WindowTag::read(dict)};
    const pmt::pmt_t list = pmt::dict_ref(dict, branches_key(), pmt::PMT_NIL);
    require_entry(pmt::is_vector(list), "branches", "a list");
    std::vector<WindowTag> branches;
    for (std::size_t i = 0; i < pmt::length(list); ++i)
        branches.push_back(WindowTag::read(pmt::vector_ref(list, i)));
    return branches;
}

} // namespace gr::trc
