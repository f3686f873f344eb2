package cache

import (
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

type inner struct {
	Name  string
	Count int
}

func (inner) String() string { return "" }

type everything struct {
	Flag    bool
	Stream  uint64
	Numbers []float64
	Matrix  [][]float64
	ByName  map[string]inner
	Maybe   *inner
}

func open(dir string) *Cache {
	return New(dir, map[string]reflect.Type{"inner@1": reflect.TypeFor[inner]()}, zerolog.Nop())
}

func TestValuesComeBackWithTheSameDigest(t *testing.T) {
	dir := t.TempDir()
	testkit.Property(t, func(t *rapid.T) {
		type holder struct {
			Value everything
			Model fmt.Stringer
		}
		put := holder{rapid.Make[everything]().Draw(t, "value"), rapid.Make[inner]().Draw(t, "model")}
		put.Value.Numbers = append(put.Value.Numbers, math.NaN(), math.Inf(-1), math.Copysign(0, -1), 0.1+0.2)
		put.Value.Numbers = append(put.Value.Numbers, make([]float64, rapid.SampledFrom([]int{0, longArray}).Draw(t, "padding"))...)
		testkit.Must(open(dir).Put("x", put))
		var got holder
		if files, err := open(dir).Get("x", &got); files == nil || testkit.Must(open(dir).Digest(got)) != testkit.Must(open(dir).Digest(put)) ||
			fmt.Sprintf("%x %#v", got.Value.Numbers, got.Model) != fmt.Sprintf("%x %#v", put.Value.Numbers, put.Model) {
			t.Fatalf("%v: got %+v", err, got)
		}
	})
}

func TestNewerFormatIsRefusedButADamagedMarkerIsDamage(t *testing.T) {
	c := open(t.TempDir())
	testkit.Must(c.Put("x", 7))
	checksum, rest, _ := strings.Cut(string(testkit.Must(os.ReadFile(c.path("x")))), "\n")
	newer := strings.Replace(rest, "plumb 1", "plumb 2", 1)
	for content, want := range map[string]string{Hash([]byte(newer)) + "\n" + newer: "is in cache format 2", checksum + "\n" + newer: "<nil>"} {
		if err := os.WriteFile(c.path("x"), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		if files, err := c.Get("x", new(int)); files != nil || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("error = %v, want %s", err, want)
		}
	}
}

func TestRecordOfAnotherShapeIsAMiss(t *testing.T) {
	c := open(t.TempDir())
	testkit.Must(c.Put("x", struct{ Name string }{"no count"}))
	if files, err := c.Get("x", new(inner)); files != nil || err != nil {
		t.Errorf("found it, or failed with %v", err)
	}
}

func TestWhatIsNotPlainDataIsRefused(t *testing.T) {
	for _, value := range []any{func() {}, map[int]int{1: 1}, struct{ Model any }{7}} {
		if _, err := open("").Digest(value); err == nil {
			t.Errorf("a %T has a digest", value)
		}
	}
}
