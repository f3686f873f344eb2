package pipeline

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/args"
	"github.com/plumbsim/plumb/pipeline/internal/recipe"
)

// recipe returns all that a stage's result depends on. The files must have been hashed.
func (c *call) recipe() (recipe.Recipe, error) {
	parts, err := c.parts()
	if c.def.Random {
		seed, known := c.walk.seed()
		part := recipe.Part{Name: string(addr.Seed), Text: fmt.Sprint(seed)}
		if known {
			part.Digest = fmt.Sprint(c.stream(nil))
		}
		parts = append(parts, part)
	}
	return recipe.Recipe{Type: c.def.Name, Version: c.def.Version, Parts: parts}, err
}

// hasKey reports whether all that the stage's key depends on is known.
func (c *call) hasKey() bool {
	if !c.isComplete() || !c.def.Random {
		return c.isComplete()
	}
	_, known := c.walk.seed()
	return known
}

// parts returns a part for each argument, and for a study those of its body and its cases.
func (c *call) parts() (parts []recipe.Part, err error) {
	if c.plan != nil {
		if parts, err = c.plan.Parts(c.walk.graph, c.walk.cache); err != nil {
			return nil, err
		}
	}
	parts = slices.Grow(parts, len(c.arguments)+1) // with room for the seed
	for _, a := range c.arguments {
		isOmitted := a.Known() && a.Field.Omits(c.field(a.Field))
		if isOmitted || a.Field.Type == reflect.TypeFor[args.Deferred]() {
			continue
		}
		part, err := c.argumentPart(a)
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return append(parts, c.dependencies...), nil
}

func (c *call) argumentPart(a *args.Argument) (recipe.Part, error) {
	var digest string
	if a.Known() {
		// The pointer keeps the name of a model's type, which its value alone would lose.
		var err error
		if digest, err = c.walk.cache.Digest(c.field(a.Field).Addr().Interface()); err != nil {
			return recipe.Part{}, err
		}
	}
	part := recipe.ArgumentPart(a, digest)
	for _, r := range a.References {
		if r.Origin.IsStep() {
			continue
		}
		inner, err := callOf(r).sharedParts()
		if err != nil {
			return recipe.Part{}, err
		}
		part.Parts = append(part.Parts, inner...)
	}
	return part, nil
}

// shareParts sets [call.sharedParts]. That skips null arguments, to keep the records of history small.
func (c *call) shareParts() {
	c.sharedParts = sync.OnceValues(func() ([]recipe.Part, error) {
		parts, err := c.parts()
		return slices.DeleteFunc(parts, func(p recipe.Part) bool { return p.Text == recipe.NullText }), err
	})
}

// hashFiles reads the files that the call names, to learn their digests.
func (c *call) hashFiles() error {
	hashAll := func(argument string, files []File) error {
		for _, file := range files {
			if file.Path() == "" { // it is in memory, and has its digest
				continue
			}
			if _, err := c.hashFile(file); err != nil {
				return argumentError{argument: argument, error: err}
			}
		}
		return nil
	}
	for _, a := range c.arguments {
		if err := hashAll(a.Field.Name, a.Files); err != nil {
			return err
		}
	}
	if c.plan == nil {
		return nil
	}
	for _, studyCase := range c.plan.Cases {
		if err := hashAll("", studyCase.Files); err != nil {
			return err
		}
	}
	return nil
}

// hashFile reads a file, and returns the digest that it had when the walk first read it.
func (c *call) hashFile(f File) (string, error) {
	err := args.Hash(f)
	if _, missing := errors.AsType[*args.NotFoundError](err); missing && c.node.InModule() {
		return "", fmt.Errorf("%w, and those in a module to the module's folder. "+
			"To pass a path to a module, give its variable type = path", err)
	}
	if err != nil {
		return "", err
	}
	digest, _ := c.walk.fileDigests.Get(f.Path(), func() string { return args.Digest(f) })
	return digest, nil
}

// A repeatAddress tells one repeat of a study from all others.
type repeatAddress struct {
	settings string // the digest of the case
	number   int
}

// stream returns the prefix of a stage's random numbers. It depends on the seed and the stage's name alone,
// and in a study also on the study's name, the case's settings and the repeat. So no other block, instance
// or case can move them. repeat is nil outside a study.
func (c *call) stream(repeat *repeatAddress) uint64 {
	seed, _ := c.walk.seed()
	prefix := fmt.Appendf(nil, "seed %d\nstage %s\n", seed, c.node.Addr.Short())
	if repeat != nil {
		studyName := c.node.Study.Addr.Short()
		prefix = fmt.Appendf(prefix, "study %s\ncase %s\nrepeat %d\n", studyName, repeat.settings, repeat.number)
	}
	sum := sha256.Sum256(prefix)
	return binary.LittleEndian.Uint64(sum[:])
}
