package parquetfile

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/plumbsim/plumb/internal/text"
)

// A Kind says what a column's values mean. The kinds are spelled as in package results.
type Kind string

// The kinds of column, and the field of [Column] that holds each.
const (
	Bool     Kind = "bool"     // Ints, 0 or 1
	Integer  Kind = "integer"  // Ints
	Datetime Kind = "datetime" // Ints, in microseconds since 1970
	Number   Kind = "number"   // Floats
	Duration Kind = "duration" // Floats, in minutes
	String   Kind = "string"   // Strings
)

// A Column is the values of a field. The value in a row that is null means nothing.
type Column struct {
	Kind    Kind
	Ints    []int64
	Floats  []float64
	Strings []string
	Null    []bool
	// Zone is the time zone of a column of instants, which are counted in UTC. It is nil for clock times.
	Zone *time.Location
}

// Read returns the values of a field.
func (f *File) Read(field Field) (c Column, err error) {
	defer recoverDamage(&err)
	if field.Nested {
		return c, errors.New("it holds lists, maps or structs, which are not supported; " +
			"leave the column out, or write its parts as columns of their own")
	}
	switch field.element.Type.V {
	case format.Boolean:
		c.Kind = Bool
		c.Ints, c.Null, err = readStored(f, field, decodeBooleans)
	case format.Int32:
		c.Ints, c.Null, err = readStored(f, field, decodeInt32s)
	case format.Int64:
		c.Ints, c.Null, err = readStored(f, field, decodeInt64s)
	case format.Float:
		c.Kind = Number
		c.Floats, c.Null, err = readStored(f, field, decodeFloats)
	case format.Double:
		c.Kind = Number
		c.Floats, c.Null, err = readStored(f, field, decodeDoubles)
	case format.ByteArray:
		c.Strings, c.Null, err = readStored(f, field, f.decodeByteArrays)
	case format.FixedLenByteArray:
		c.Strings, c.Null, err = readStored(f, field, f.fixedArrayDecoder(int(field.element.TypeLength.V)))
	case format.Int96:
		c.Strings, c.Null, err = readStored(f, field, f.fixedArrayDecoder(12))
	default:
		err = damaged("its type is unknown")
	}
	switch {
	case err != nil || c.Kind != "":
		return c, err
	case field.element.Type.V == format.Int96:
		return f.int96Stamps(field, c)
	case c.Ints != nil:
		return fromIntegers(field, c)
	}
	return fromByteArrays(field, c)
}

// logicalType returns a field's logical type, which old writers state as a converted type. It may be nil.
func logicalType(e format.SchemaElement) format.LogicalTypeValue {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value
	}
	milliseconds := format.TimeUnit{Value: &format.MilliSeconds{}}
	microseconds := format.TimeUnit{Value: &format.MicroSeconds{}}
	switch e.ConvertedType.V {
	case deprecated.UTF8, deprecated.Enum, deprecated.Json:
		return &format.StringType{}
	case deprecated.Decimal:
		return &format.DecimalType{Scale: e.Scale.V, Precision: e.Precision.V}
	case deprecated.Date:
		return &format.DateType{}
	case deprecated.TimeMillis:
		return &format.TimeType{Unit: milliseconds}
	case deprecated.TimeMicros:
		return &format.TimeType{Unit: microseconds}
	case deprecated.TimestampMillis:
		return &format.TimestampType{IsAdjustedToUTC: true, Unit: milliseconds}
	case deprecated.TimestampMicros:
		return &format.TimestampType{IsAdjustedToUTC: true, Unit: microseconds}
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return &format.IntType{IsSigned: false}
	}
	return nil
}

// fromIntegers gives stored integers their meaning.
func fromIntegers(field Field, c Column) (_ Column, err error) {
	c.Kind = Integer
	if field.arrow.id == arrowDuration {
		return durations(c, field.arrow.unit), nil
	}
	switch t := logicalType(field.element).(type) {
	case *format.NullType:
		return Column{Kind: String, Strings: make([]string, len(c.Null)), Null: c.Null}, nil
	case *format.IntType:
		if !t.IsSigned {
			return unsigned(c, field.element.Type.V), nil
		}
	case *format.DecimalType:
		return decimals(convertEach(c.Ints, func(n int64) string { return strconv.FormatInt(n, 10) }), c.Null, t)
	case *format.TimeType:
		return durations(c, t.Unit.Value.Duration()), nil
	case *format.DateType:
		return stamps(c, 24*time.Hour), nil
	case *format.TimestampType:
		if t.IsAdjustedToUTC {
			c.Zone, err = loadZone(field.arrow.zone)
		}
		return stamps(c, t.Unit.Value.Duration()), err
	}
	return c, nil
}

func unsigned(c Column, stored format.Type) Column {
	if stored == format.Int32 {
		c.Ints = convertEach(c.Ints, func(n int64) int64 { return int64(uint32(n)) })
	}
	if !slices.ContainsFunc(c.Ints, func(n int64) bool { return n < 0 }) {
		return c
	}
	return integers(convertEach(c.Ints, func(n int64) string { return strconv.FormatUint(uint64(n), 10) }), c.Null)
}

// integers returns the integers that have the given digits. If any needs over 64 bits, as hashes do, all stay text.
func integers(digits []string, null []bool) Column {
	ints := make([]int64, len(digits))
	for i, number := range digits {
		n, err := strconv.ParseInt(number, 10, 64)
		if err != nil {
			return Column{Kind: String, Strings: digits, Null: null}
		}
		ints[i] = n
	}
	return Column{Kind: Integer, Ints: ints, Null: null}
}

// exactDigits is the number of decimal digits that a float64 always keeps.
const exactDigits = 15

// decimals returns the numbers whose unscaled digits are given. Wide ones without a fraction become integers,
// since databases store identifiers so.
func decimals(digits []string, null []bool, t *format.DecimalType) (Column, error) {
	if t.Scale == 0 && t.Precision > exactDigits {
		return integers(digits, null), nil
	}
	exponent := "e" + strconv.Itoa(-int(t.Scale))
	floats := make([]float64, len(digits))
	for i, number := range digits {
		x, err := strconv.ParseFloat(number+exponent, 64)
		if err != nil {
			return Column{}, fmt.Errorf("row %d is too large for a number; leave the column out", i+1)
		}
		floats[i] = x
	}
	return Column{Kind: Number, Floats: floats, Null: null}, nil
}

func durations(c Column, unit time.Duration) Column {
	minutes := convertEach(c.Ints, func(ticks int64) float64 { return float64(ticks) * float64(unit) / 60e9 })
	return Column{Kind: Duration, Floats: minutes, Null: c.Null}
}

func stamps(c Column, unit time.Duration) Column {
	c.Kind = Datetime
	for i, ticks := range c.Ints {
		c.Ints[i] = microseconds(ticks, unit)
	}
	return c
}

// farthest bounds a time stamp to some 146,000 years from 1970, so that one beyond that cannot overflow
// into a plausible date. DuckDB stores 'infinity' as the largest integer.
const farthest = 1 << 62

// microseconds returns a time since 1970 in microseconds, rounded down.
func microseconds(ticks int64, unit time.Duration) int64 {
	switch {
	case unit == time.Nanosecond && (ticks == math.MaxInt64 || ticks == -math.MaxInt64):
		return ticks / math.MaxInt64 * farthest
	case unit == time.Nanosecond:
		return time.Unix(0, ticks).UnixMicro()
	}
	limit := farthest / unit.Microseconds()
	return min(max(ticks, -limit), limit) * unit.Microseconds()
}

// int96Stamps reads time stamps that are stored as the nanoseconds of a day and that day's Julian number.
// Spark and Hive store instants so. Impala stores clock times, and Arrow's schema says which its writers have stored.
func (f *File) int96Stamps(field Field, stored Column) (c Column, err error) {
	const julianDayOf1970 = 2_440_588
	c = Column{Kind: Datetime, Null: stored.Null}
	c.Ints = convertPresent(stored, func(value []byte) int64 {
		nanoseconds := int64(binary.LittleEndian.Uint64(value))
		day := int64(int32(binary.LittleEndian.Uint32(value[8:])))
		return microseconds(day-julianDayOf1970, 24*time.Hour) + microseconds(nanoseconds, time.Nanosecond)
	})
	zoneless := field.arrow.id == arrowTimestamp && field.arrow.zone == ""
	if !zoneless && !strings.HasPrefix(f.footer.CreatedBy, "impala") {
		c.Zone, err = loadZone(field.arrow.zone)
	}
	return c, err
}

// convertPresent converts the byte arrays in the rows that are not null.
func convertPresent[T any](stored Column, convert func(value []byte) T) []T {
	converted := make([]T, len(stored.Strings))
	var buffer []byte
	for i, value := range stored.Strings {
		if !stored.Null[i] {
			buffer = append(buffer[:0], value...)
			converted[i] = convert(buffer)
		}
	}
	return converted
}

// fromByteArrays gives stored byte arrays their meaning.
func fromByteArrays(field Field, c Column) (Column, error) {
	c.Kind = String
	if converted := field.element.ConvertedType; converted.Valid && converted.V == deprecated.Interval {
		return intervals(c), nil
	}
	switch t := logicalType(field.element).(type) {
	case *format.StringType, *format.EnumType, *format.JsonType:
		if i := slices.IndexFunc(c.Strings, func(s string) bool { return !utf8.ValidString(s) }); i >= 0 {
			return c, fmt.Errorf("row %d is not text in UTF-8; leave the column out", i+1)
		}
	case *format.UUIDType:
		c.Strings = convertPresent(c, uuidText)
	case *format.Float16Type:
		return Column{Kind: Number, Floats: convertPresent(c, halfFloat), Null: c.Null}, nil
	case *format.DecimalType:
		return decimals(bigEndianDigits(c, true), c.Null, t)
	default:
		if field.arrow.id == arrowInt { // the 128-bit integers of Polars, which has the low byte first
			c.Strings = convertPresent(c, func(value []byte) string {
				slices.Reverse(value)
				return string(value)
			})
			return integers(bigEndianDigits(c, field.arrow.signed), c.Null), nil
		}
		c.Strings = convertEach(c.Strings, binaryText)
	}
	return c, nil
}

func uuidText(id []byte) string {
	digits := hex.EncodeToString(id)
	return digits[:8] + "-" + digits[8:12] + "-" + digits[12:16] + "-" + digits[16:20] + "-" + digits[20:]
}

// halfFloat returns a number of 16 bits: a sign, 5 bits of exponent and 10 of fraction (IEEE 754 binary16).
func halfFloat(value []byte) float64 {
	bits := binary.LittleEndian.Uint16(value)
	exponent := int(bits >> 10 & 0x1f)
	fraction := float64(bits & 0x3ff)
	x := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	case exponent == 0x1f && fraction == 0:
		x = math.Inf(1)
	case exponent == 0x1f:
		x = math.NaN()
	}
	if bits>>15 == 1 {
		return -x
	}
	return x
}

// maxIntegerBytes bounds a stored integer, whose digits take a time that grows faster than its length.
const maxIntegerBytes = 1 << 10

// bigEndianDigits returns the digits of integers that are stored with the high byte first. A null gives 0.
func bigEndianDigits(stored Column, signed bool) []string {
	var n, modulus big.Int
	one := big.NewInt(1)
	return convertEach(stored.Strings, func(value string) string {
		if len(value) > maxIntegerBytes {
			panic("a decimal has thousands of digits")
		}
		n.SetBytes([]byte(value))
		if signed && value != "" && value[0] >= 0x80 {
			n.Sub(&n, modulus.Lsh(one, uint(8*len(value))))
		}
		if n.IsInt64() {
			return strconv.FormatInt(n.Int64(), 10)
		}
		return n.String()
	})
}

// binaryText returns bytes as they are if they are text, and otherwise as \x and their hexadecimal digits.
func binaryText(value string) string {
	isCode := func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }
	if utf8.ValidString(value) && !strings.ContainsFunc(value, isCode) {
		return value
	}
	return `\x` + hex.EncodeToString([]byte(value))
}

// An interval is a value of the type INTERVAL, with its days counted as 24 hours each.
type interval struct{ months, milliseconds int64 }

// intervals returns durations. A month has no fixed length, so if any interval counts months, all become text.
func intervals(stored Column) Column {
	values := convertPresent(stored, func(value []byte) interval {
		part := func(i int) int64 { return int64(binary.LittleEndian.Uint32(value[4*i:])) }
		return interval{months: part(0), milliseconds: part(1)*86_400_000 + part(2)}
	})
	if slices.ContainsFunc(values, func(v interval) bool { return v.months != 0 }) {
		return Column{Kind: String, Strings: convertEach(values, interval.String), Null: stored.Null}
	}
	ticks := convertEach(values, func(v interval) int64 { return v.milliseconds })
	return durations(Column{Ints: ticks, Null: stored.Null}, time.Millisecond)
}

// String returns the interval as "1:30:00" or as "2 months 1:30:00".
func (v interval) String() string {
	clock := strconv.FormatInt(v.milliseconds/3_600_000, 10) + time.UnixMilli(v.milliseconds).UTC().Format(":04:05.999")
	if v.months == 0 {
		return clock
	}
	return text.Count(int(v.months), "month") + " " + clock
}
