package schema

import (
	"reflect"
	"strings"
	"testing"
)

// The structs are made at run time, since go vet refuses such tags in source.
func TestMalformedTagsAreRefused(t *testing.T) {
	for _, tag := range []reflect.StructTag{
		`plumb:x`, `plumb: "x"`, `plumb:"x`, `plumb:"x", min:"1"`, `plumb:"x" required`, `default:""a""`,
	} {
		field := reflect.StructField{Name: "X", Type: reflect.TypeFor[int](), Tag: tag}
		err := checkTags(reflect.StructOf([]reflect.StructField{field}), "")
		if err == nil || !strings.Contains(err.Error(), "X has a malformed tag") {
			t.Errorf("%s gives %v", tag, err)
		}
	}
}
