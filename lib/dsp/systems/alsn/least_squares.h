// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/alsn/keying.h"

namespace gr::trc::dsp::alsn {

//! Weighted complex least squares, for columns that are mostly zero outside a short span.
class LeastSquares
{
public:
    explicit LeastSquares(std::size_t size) : d_size(size) {}

    void clear() { d_spans.clear(); }
    std::size_t column_count() const { return d_spans.size(); }

    //! Adds the column that is value(k) within the span, and returns its index.
    template <class Value>
    std::size_t add(Span where, Value&& value)
    {
        const std::size_t column = d_spans.size();
        d_spans.push_back(where);
        d_values.resize(std::max(d_values.size(), (column + 1) * d_size));
        for (int k = where.first; k < where.end; ++k)
            d_values[column * d_size + k] = value(k);
        return column;
    }

    void solve(const Series& values, const std::vector<double>& weights);
    cdouble coefficient(std::size_t column) const { return d_solution[column]; }
    //! Adds the fitted columns from `first` up to `end` to `wave`.
    void accumulate(std::size_t first, std::size_t end, Series& wave) const;

private:
    std::size_t d_size;
    std::vector<Span> d_spans;
    Series d_values, d_matrix, d_solution, d_weighted;
};

} // namespace gr::trc::dsp::alsn
