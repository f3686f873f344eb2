package config

import (
	"cmp"
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/schema"
)

// The arguments that plumb itself reads.
const (
	// ValueArgument is the one argument of a local, an output, the seed and a study's record.
	ValueArgument   = "value"
	forEachArgument = "for_each"
	sourceArgument  = "source"
)

// A declaration is a block, a local or the seed, as it is written.
type declaration struct {
	kind addr.Kind
	name string
	at   hcl.Range
	// attrs are the arguments, without for_each and source.
	attrs hclsyntax.Attributes
	// invalid holds the arguments that have been reported as wrong or absent.
	invalid map[string]bool
	forEach *hclsyntax.Attribute

	// blockType is set for an input, model, stage, study or check, unless its type is unknown.
	blockType *schema.Type
	variable  *variable
	// body is what a study holds, or what a module's folder declares. It is nil if that could not be read.
	body *body
}

// valueDeclaration declares what has only a value.
func valueDeclaration(kind addr.Kind, name string, attr *hclsyntax.Attribute) *declaration {
	return &declaration{kind: kind, name: name, at: attr.NameRange, attrs: hclsyntax.Attributes{ValueArgument: attr}}
}

// address returns the declaration's address within its body.
func (d *declaration) address() addr.Address { return addr.Address{Kind: d.kind, Name: d.name} }

// takeArgument removes an argument that is not for the block's type, and returns it, or nil.
func (d *declaration) takeArgument(name string) *hclsyntax.Attribute {
	attr := d.attrs[name]
	d.attrs = maps.Clone(d.attrs)
	delete(d.attrs, name)
	return attr
}

// checkArguments reports arguments that are not allowed, and required ones that are absent.
// title names the block in a sentence.
func (d *declaration) checkArguments(title string, allowed, required []string) (diags hcl.Diagnostics) {
	d.invalid = map[string]bool{}
	misspelled := map[string]bool{}
	for _, attr := range inOrder(d.attrs) {
		if !slices.Contains(allowed, attr.Name) && len(diags) <= diag.MaxShown {
			diags = append(diags, diag.Errorf(attr.NameRange, "Unknown argument", "There is no argument %q in %s.%s",
				attr.Name, title, text.Choices(attr.Name, "arguments", allowed))...)
			misspelled[text.Nearest(attr.Name, allowed)] = true
		}
	}
	for _, name := range allowed {
		switch {
		case d.attrs[name] != nil:
		case misspelled[name]:
			d.invalid[name] = true
		case slices.Contains(required, name):
			d.invalid[name] = true
			diags = append(diags,
				diag.Errorf(d.at, "Missing argument", "The argument %q is required in %s", name, title)...)
		}
	}
	return diags
}

// checkTypeArguments is checkArguments for the arguments that the block's type declares.
func (d *declaration) checkTypeArguments() hcl.Diagnostics {
	var allowed, required []string
	for _, f := range decl.Fields(d.blockType.Args) {
		allowed = append(allowed, f.Name)
		if f.Required {
			required = append(required, f.Name)
		}
	}
	return d.checkArguments(d.blockType.Title(), allowed, required)
}

// inOrder returns attributes in the order in which they are written.
func inOrder(attrs hclsyntax.Attributes) []*hclsyntax.Attribute {
	return slices.SortedFunc(maps.Values(attrs), func(a, b *hclsyntax.Attribute) int {
		return cmp.Compare(a.SrcRange.Start.Byte, b.SrcRange.Start.Byte)
	})
}

// A body is the declarations of an experiment, a module or a study.
type body struct {
	// dir is the folder to which the body's paths are relative.
	dir          string
	declarations []*declaration
	byAddress    map[addr.Address]*declaration
	// folders has the names of the stages and studies, as [addr.Fold] gives them.
	folders map[string]bool
}

func newBody(dir string) *body {
	return &body{dir: dir, byAddress: map[addr.Address]*declaration{}, folders: map[string]bool{}}
}

// find returns a declaration, or nil.
func (b *body) find(kind addr.Kind, name string) *declaration {
	return b.byAddress[addr.Address{Kind: kind, Name: name}]
}

// names lists the declarations of one kind.
func (b *body) names(kind addr.Kind) []string {
	var names []string
	for _, d := range b.declarations {
		if d.kind == kind {
			names = append(names, d.name)
		}
	}
	return names
}

func (b *body) add(d *declaration) hcl.Diagnostics {
	if first := b.byAddress[d.address()]; first != nil {
		return diag.Errorf(d.at, "Declared twice",
			"%s is already declared in %s on line %d. Rename or remove one of them",
			d.address(), first.at.Filename, first.at.Start.Line)
	}
	b.byAddress[d.address()] = d
	b.declarations = append(b.declarations, d)
	return nil
}

// claimFolder checks that no stage, study or module that came before would share a folder of results with this one.
func (b *body) claimFolder(d *declaration) hcl.Diagnostics {
	folder := addr.Fold(d.name)
	if d.kind == addr.Module {
		folder += "+"
	}
	if !b.folders[folder] {
		b.folders[folder] = true
		return nil
	}
	other := "stage or study"
	if d.kind == addr.Module {
		other = "module"
	}
	return diag.Errorf(d.at, "Declared twice", "Another %s is called %q, or differs from that only in case "+
		"or in the form of a letter, and they would share a folder. Rename one", other, d.name)
}
