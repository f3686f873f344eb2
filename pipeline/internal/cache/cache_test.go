package cache

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/pipeline/internal/store/storetest"
)

// A named can stand in an interface.
type named struct {
	Name  string
	Count int
}

func (named) String() string { return "" }

// everyKind has a field of each kind that the cache can store.
type everyKind struct {
	Flag    bool
	Stream  uint64
	Numbers []float64
	Matrix  [][]float64
	ByName  map[string]named
	Maybe   *named
}

// open returns a cache that has read nothing from the store yet.
func open(s *storetest.Memory) *Cache {
	types := map[string]reflect.Type{"named@1": reflect.TypeFor[named]()}
	return New(context.Background(), s, types, zerolog.Nop())
}

func overwrite(t *testing.T, s *storetest.Memory, name, content string) {
	t.Helper()
	if err := s.Put(t.Context(), name, []byte(content)); err != nil {
		t.Fatal(err)
	}
}

func withChecksum(rest string) string { return digest.Of([]byte(rest)) + "\n" + rest }

func sameBits(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

func TestValuesComeBackWithTheSameDigest(t *testing.T) {
	type holder struct {
		Value everyKind
		Model fmt.Stringer
	}
	testkit.Property(t, func(t *rapid.T) {
		put := holder{Value: rapid.Make[everyKind]().Draw(t, "value"), Model: rapid.Make[named]().Draw(t, "model")}
		awkward := []float64{math.NaN(), math.Inf(-1), math.Copysign(0, -1), 0.1 + 0.2}
		padding := make([]float64, rapid.SampledFrom([]int{0, longArray}).Draw(t, "padding"))
		put.Value.Numbers = slices.Concat(put.Value.Numbers, awkward, padding)

		s := new(storetest.Memory)
		testkit.Must(open(s).Put("x", put))
		var got holder
		if files, err := open(s).Get("x", &got); files == nil {
			t.Fatalf("the value is not found; the error is %v", err)
		}
		if !slices.EqualFunc(got.Value.Numbers, put.Value.Numbers, sameBits) || got.Model != put.Model {
			t.Fatalf("got %+v", got)
		}
		if testkit.Must(open(s).Digest(got)) != testkit.Must(open(s).Digest(put)) {
			t.Fatalf("%+v has another digest", got)
		}
	})
}

func TestNewerFormatIsRefusedButADamagedMarkerIsAMiss(t *testing.T) {
	s := new(storetest.Memory)
	testkit.Must(open(s).Put("x", 7))
	checksum, rest, _ := strings.Cut(string(testkit.Must(s.Get(t.Context(), "x"))), "\n")
	newer := strings.Replace(rest, "plumb 1", "plumb 2", 1)

	overwrite(t, s, "x", withChecksum(newer))
	if _, err := open(s).Get("x", new(int)); err == nil || !strings.Contains(err.Error(), "is in cache format 2") {
		t.Errorf("a newer format gives the error %v", err)
	}
	overwrite(t, s, "x", checksum+"\n"+newer)
	if files, err := open(s).Get("x", new(int)); files != nil || err != nil {
		t.Errorf("a damaged marker is found, or gives the error %v", err)
	}
}

func TestRecordOfAnotherShapeIsAMiss(t *testing.T) {
	c := open(new(storetest.Memory))
	testkit.Must(c.Put("x", struct{ Name string }{"no count"}))
	if files, err := c.Get("x", new(named)); files != nil || err != nil {
		t.Errorf("found it, or failed with %v", err)
	}
}

func TestWhatIsNotPlainDataIsRefused(t *testing.T) {
	for _, value := range []any{func() {}, map[int]int{1: 1}, struct{ Model any }{7}} {
		if _, err := open(nil).Digest(value); err == nil {
			t.Errorf("a %T has a digest", value)
		}
	}
}

func TestTextThatIsNotUTF8KeepsItsDigest(t *testing.T) {
	c := open(new(storetest.Memory))
	testkit.Must(c.Put("x", "caf\xe9"))
	var got string
	testkit.Must(c.Get("x", &got))
	if testkit.Must(c.Digest(got)) != testkit.Must(c.Digest("caf\xe9")) {
		t.Errorf("%q has another digest", got)
	}
}
