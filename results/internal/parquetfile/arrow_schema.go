package parquetfile

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"strings"
	"time"

	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/plumbsim/plumb/internal/zone"
)

// An arrowType is what the metadata ARROW:schema says of a field that Parquet's own types cannot say.
type arrowType struct {
	id     byte          // a member of the union Type in Arrow's Schema.fbs, or 0 if the file has no such schema
	unit   time.Duration // of a duration
	zone   string        // of a time stamp
	signed bool          // of an integer
}

// Members of the union Type.
const (
	arrowInt       = 2
	arrowTimestamp = 10
	arrowDuration  = 18
)

// The places of fields in the tables of Arrow's Message.fbs and Schema.fbs.
const (
	messageHeader flatbuffers.VOffsetT = 8
	schemaFields  flatbuffers.VOffsetT = 6
	fieldName     flatbuffers.VOffsetT = 4
	fieldTypeID   flatbuffers.VOffsetT = 8
	fieldType     flatbuffers.VOffsetT = 10
	intIsSigned   flatbuffers.VOffsetT = 6
	timestampZone flatbuffers.VOffsetT = 6
	durationUnit  flatbuffers.VOffsetT = 4
)

var arrowUnits = []time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}

// addArrowTypes gives each field the type of the field with the same name in ARROW:schema.
// Arrow's own decoder is of no use here, since it refuses a whole schema for one type that it does not know.
func (f *File) addArrowTypes() error {
	encoded := strings.TrimRight(f.Metadata("ARROW:schema"), "=")
	if encoded == "" {
		return nil
	}
	message, err := base64.RawStdEncoding.DecodeString(encoded)
	if err != nil {
		return fmt.Errorf("ARROW:schema: %w", err)
	}
	if binary.LittleEndian.Uint32(message) == 0xFFFFFFFF { // a marker that old writers leave out
		message = message[4:]
	}
	message = message[4:] // the length
	root := flatbuffers.Table{Bytes: message, Pos: flatbuffers.GetUOffsetT(message)}
	schema := subtable(root, messageHeader)
	list := flatbuffers.UOffsetT(schema.Offset(schemaFields))
	if list == 0 {
		return nil
	}
	byName := map[string]flatbuffers.Table{}
	for i := range schema.VectorLen(list) {
		element := schema.Vector(list) + flatbuffers.UOffsetT(4*i)
		field := flatbuffers.Table{Bytes: message, Pos: schema.Indirect(element)}
		byName[stringField(field, fieldName)] = field
	}
	for i := range f.Fields {
		if field, ok := byName[f.Fields[i].Name]; ok {
			f.Fields[i].arrow = arrowTypeOf(field)
		}
	}
	return nil
}

func arrowTypeOf(field flatbuffers.Table) arrowType {
	t := arrowType{id: field.GetByteSlot(fieldTypeID, 0)}
	details := subtable(field, fieldType)
	switch t.id {
	case arrowInt:
		t.signed = details.GetBoolSlot(intIsSigned, false)
	case arrowTimestamp:
		t.zone = stringField(details, timestampZone)
	case arrowDuration:
		const milliseconds = 1 // the default
		t.unit = arrowUnits[details.GetInt16Slot(durationUnit, milliseconds)]
	}
	return t
}

func subtable(t flatbuffers.Table, place flatbuffers.VOffsetT) (sub flatbuffers.Table) {
	if offset := t.Offset(place); offset != 0 {
		t.Union(&sub, flatbuffers.UOffsetT(offset))
	}
	return sub
}

func stringField(t flatbuffers.Table, place flatbuffers.VOffsetT) string {
	if offset := t.Offset(place); offset != 0 {
		return t.String(t.Pos + flatbuffers.UOffsetT(offset))
	}
	return ""
}

// loadZone returns the zone that Arrow names as "America/New_York" or as "+05:30". No name means UTC.
func loadZone(name string) (*time.Location, error) {
	if name == "" {
		return time.UTC, nil
	}
	for _, layout := range []string{"Z07:00", "Z0700", "Z07"} {
		if t, err := time.ParseInLocation(layout, name, time.UTC); err == nil {
			_, offset := t.Zone()
			return time.FixedZone(name, offset), nil
		}
	}
	location, err := zone.Load(name)
	if err != nil {
		return nil, fmt.Errorf(`its time zone %.80q is not known; write it with a zone such as "Europe/Paris"`, name)
	}
	return location, nil
}
