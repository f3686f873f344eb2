package pipeline

import (
	"path"
	"reflect"

	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/pipeline/internal/locked"
	"github.com/plumbsim/plumb/pipeline/internal/schema"
	"github.com/plumbsim/plumb/results"
)

// An entry is a stage's result, with all that the stage said.
type entry struct {
	result reflect.Value
	notes  notes
	// files is nil until the entry has been stored.
	files cache.Files
}

// notes are what a stage says besides its result. They are stored under the names of
// their fields, which therefore cannot change.
type notes struct {
	Finding, Conclusion string
	Warnings            []warning
	Figures             []results.Figure
	Clocks              map[string]results.Scale `plumb:"clocks,hidden,omitzero"`          // see [Context.ShowAsClock]
	ConclusionList      []string                 `plumb:"conclusion_list,hidden,omitzero"` // see [Result]
	Log                 []byte                   `plumb:"log,hidden,omitzero"`             // see [Context.KeepLog]
}

// A warning has a kind, so that many of one kind can be counted.
type warning struct {
	Kind, Text string
}

// copyTo sets the finding, the conclusion and the warnings of a report.
func (n notes) copyTo(r *StageReport) {
	r.Finding = n.Finding
	r.Conclusion = n.Conclusion
	r.Warnings = n.warningTexts()
}

func (n notes) warningTexts() []string {
	texts := []string{}
	for _, w := range n.Warnings {
		texts = append(texts, w.Text)
	}
	return texts
}

func entryName(key string) string { return path.Join(cache.Entries, key) }

// recordTypes has the type that [newRecord] returns for each type of result.
var recordTypes locked.Memo[reflect.Type, reflect.Type]

// newRecord returns a struct in which an entry of a type is stored.
func newRecord(t *schema.Type) reflect.Value {
	record, _ := recordTypes.Get(t.Result, func() reflect.Type {
		return reflect.StructOf([]reflect.StructField{
			{Name: "Result", Type: t.Result},
			{Name: "Notes", Type: reflect.TypeFor[notes]()},
		})
	})
	return reflect.New(record).Elem()
}

// readEntry returns the entry of a type under a key, or nil. get is [cache.Cache.Get] or [cache.Cache.Peek].
func readEntry(get func(string, any) (cache.Files, error), t *schema.Type, key string) (*entry, error) {
	record := newRecord(t)
	files, err := get(entryName(key), record.Addr().Interface())
	if files == nil {
		return nil, err
	}
	return &entry{result: record.Field(0), notes: record.Field(1).Interface().(notes), files: files}, nil
}

// write stores the entry under a key.
func (e *entry) write(to *cache.Cache, t *schema.Type, key string) (err error) {
	record := newRecord(t)
	record.Field(0).Set(e.result)
	record.Field(1).Set(reflect.ValueOf(e.notes))
	e.files, err = to.Put(entryName(key), record.Addr().Interface())
	return err
}
