package recipe

import (
	"path/filepath"
	"reflect"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/args"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// ArgumentPart returns the part for an argument, without the arguments of the blocks that it refers to.
// valueDigest is that of the argument's Go value, or "" if the value is not known yet.
func ArgumentPart(a *args.Argument, valueDigest string) Part {
	onlyMentionsFiles := decl.Implements[args.Decoder](a.Field.Type)
	namesFiles := len(a.Files) > 0 && !onlyMentionsFiles
	p := Part{Name: a.Field.Name, Digest: valueDigest, Text: a.Text, Named: namesFiles || len(a.References) > 0}
	if a.Known() && !p.Named {
		p.Parts = memberParts(a.Value)
	}
	if onlyMentionsFiles && len(a.Files) > 0 && valueDigest != "" {
		// The value cannot hold these digests, since a stage's files are hashed after its arguments are decoded.
		files, _ := args.Files(a.Files).MarshalText() // cannot fail
		p.Digest = digest.Of(append(files, valueDigest...))
	}
	switch t := a.Field.Type; {
	case a.Pattern != "":
		p.Text = filepath.Base(a.Pattern)
		p.Pattern = true
		for _, file := range a.Files {
			p.Parts = append(p.Parts, filePart(args.WithoutSharedFolders(file.Path(), a.Pattern), file))
		}
	case t == reflect.TypeFor[args.Command]() || t == reflect.TypeFor[args.Files]():
		p.Text = p.Name
		p.Named = true
		p.Pattern = true
		fallthrough
	case onlyMentionsFiles:
		for _, file := range a.Files {
			p.Parts = append(p.Parts, filePart(file.Local(), file))
		}
	case len(a.Files) == 1:
		p.Text = filepath.Base(a.Files[0].Path())
	}
	return p
}

func filePart(name string, file args.File) Part {
	return Part{Name: name, Digest: args.Digest(file), Text: name, Named: true}
}

// memberParts returns a part for each member of an object. A member's text serves as its digest.
func memberParts(v cty.Value) []Part {
	if v == cty.NilVal || v.IsNull() || !eval.IsObject(v) {
		return nil
	}
	var parts []Part
	members := eval.Attributes(v)
	for _, name := range eval.AttributeNames(v) {
		text := eval.Show(members[name])
		parts = append(parts, Part{Name: name, Digest: text, Text: text, Parts: memberParts(members[name])})
	}
	return parts
}
