package results

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
)

// kindOf returns the kind that holds the values of an Arrow type, or "" if none does.
func kindOf(t arrow.DataType) Kind {
	switch id := t.ID(); {
	case id == arrow.DICTIONARY:
		return kindOf(t.(*arrow.DictionaryType).ValueType)
	case id == arrow.BOOL:
		return Bool
	case arrow.IsInteger(id):
		return Integer
	case id == arrow.FLOAT32 || id == arrow.FLOAT64 || arrow.IsDecimal(id):
		return Number
	case arrow.IsBaseBinary(id) || id == arrow.NULL:
		return String
	case id == arrow.TIMESTAMP || id == arrow.DATE32:
		return Datetime
	case id == arrow.TIME32 || id == arrow.TIME64:
		return Duration
	}
	return ""
}

// appendValue appends row i of an array whose type fits the column's kind. It appends one row even if it fails.
func (c *Column) appendValue(values arrow.Array, i int) (err error) {
	if d, ok := values.(*array.Dictionary); ok && d.IsValid(i) {
		return c.appendValue(d.Dictionary(), d.GetValueIndex(i))
	}
	null := values.IsNull(i) || values.DataType().ID() == arrow.NULL
	switch {
	case c.floats != nil:
		x := math.NaN()
		if !null {
			x, err = floatAt(values, i)
		}
		c.floats = append(c.floats, x)
	case c.strings != nil:
		var s string
		if !null {
			s, err = stringAt(values, i)
		}
		c.strings = append(c.strings, s)
		c.null = append(c.null, null)
	default:
		var n int64
		if !null {
			n, err = intAt(values, i)
		}
		c.ints = append(c.ints, n)
		c.null = append(c.null, null)
	}
	return err
}

// floatAt reads 32-bit and decimal numbers through their digits, so that 0.1 stays 0.1.
func floatAt(values arrow.Array, i int) (float64, error) {
	decimal := func(digits fmt.Stringer) (float64, error) {
		scale := values.DataType().(arrow.DecimalType).GetScale()
		return strconv.ParseFloat(fmt.Sprintf("%se%d", digits, -scale), 64)
	}
	minutes := func(ticks int64) (float64, error) {
		nanosecondsPerTick := values.DataType().(arrow.TemporalWithUnit).TimeUnit().Multiplier()
		return float64(ticks) * float64(nanosecondsPerTick) / 60e9, nil
	}
	switch a := values.(type) {
	case *array.Float64:
		return a.Value(i), nil
	case *array.Decimal128:
		return decimal(a.Value(i).BigInt())
	case *array.Decimal256:
		return decimal(a.Value(i).BigInt())
	case *array.Time32:
		return minutes(int64(a.Value(i)))
	case *array.Time64:
		return minutes(int64(a.Value(i)))
	}
	return strconv.ParseFloat(values.ValueStr(i), 64)
}

func intAt(values arrow.Array, i int) (int64, error) {
	switch a := values.(type) {
	case *array.Int64:
		return a.Value(i), nil
	case *array.Timestamp:
		return a.Value(i).ToTime(a.DataType().(*arrow.TimestampType).Unit).UnixMicro(), nil
	case *array.Date32:
		return a.Value(i).ToTime().UnixMicro(), nil
	case *array.Boolean:
		if a.Value(i) {
			return 1, nil
		}
		return 0, nil
	}
	n, err := strconv.ParseInt(values.ValueStr(i), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%s is too large for an integer; leave the column out", values.ValueStr(i))
	}
	return n, nil
}

func stringAt(values arrow.Array, i int) (string, error) {
	var s string
	if binary, ok := values.(interface{ ValueString(int) string }); ok {
		s = binary.ValueString(i)
	} else {
		s = values.ValueStr(i)
	}
	if !utf8.ValidString(s) {
		return "", errors.New("the value is not text in UTF-8; leave the column out")
	}
	return strings.Clone(s), nil
}
