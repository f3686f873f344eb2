package binning

import "time"

// dayZero is a Monday, so that weeks start on Mondays.
var dayZero = time.Date(1969, time.December, 29, 0, 0, 0, 0, time.UTC)

const secondsPerDay = 86_400

// MomentOf returns the day and the minute that a clock shows. Its zone is ignored.
func MomentOf(clock time.Time) Moment {
	_, offset := clock.Zone()
	seconds := clock.Unix() + int64(offset) - dayZero.Unix()
	second := (seconds%secondsPerDay + secondsPerDay) % secondsPerDay
	return Moment{
		Day: int((seconds - second) / secondsPerDay),
		At:  (float64(second) + float64(clock.Nanosecond())/1e9) / 60,
	}
}

// Date returns the midnight at which a day starts on the clock. Its zone reads UTC, and means nothing.
func Date(day int) time.Time { return dayZero.AddDate(0, 0, day) }

// Instant returns when the clocks of a zone show a time, or one of the two
// times that they do. It reports false if they skip it.
func Instant(clock time.Time, zone *time.Location) (time.Time, bool) {
	year, month, day := clock.Date()
	hour, minute, second := clock.Clock()
	instant := time.Date(year, month, day, hour, minute, second, clock.Nanosecond(), zone)
	return instant, MomentOf(instant) == MomentOf(clock)
}

// Shown returns the minutes of a day that the clocks of a zone show. When they
// go forward there is a gap, and when they go back two stretches overlap.
func Shown(day int, zone *time.Location) (shown Stretches) {
	midnight := Date(day)
	limit := midnight.AddDate(0, 0, 2) // with a day to spare on either side, for any offset
	for t := midnight.AddDate(0, 0, -1).In(zone); t.Before(limit); {
		_, offset := t.Zone()
		_, end := t.ZoneBounds()
		if !end.After(t) { // the clocks never change again
			end = limit
		}
		minutes := func(t time.Time) float64 { return float64(t.Unix()-midnight.Unix()+int64(offset)) / 60 }
		if last := len(shown) - 1; last > 0 && shown[last] == minutes(t) {
			shown[last] = minutes(end) // a zone may also end with the year, while the clocks run on
		} else {
			shown = append(shown, minutes(t), minutes(end))
		}
		t = end.In(zone)
	}
	return shown.within(Stretches{0, secondsPerDay / 60})
}
