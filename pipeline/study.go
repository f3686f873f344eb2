package pipeline

import (
	"cmp"
	"fmt"
	"sync"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/chunkkey"
	"github.com/plumbsim/plumb/internal/transient"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/recipe"
	"github.com/plumbsim/plumb/pipeline/internal/study"
)

func studyDefinition() *definition {
	d := Stage[study.Args, study.Result]{
		Name:    string(addr.Study),
		Help:    "Repeats the blocks inside it for each of several cases, and summarizes what they give.",
		Version: 1,
		Random:  true,
		Run:     runStudy,
	}.define()
	d.Kind = addr.Study
	return d
}

// planStudy evaluates a study's cases, and checks its body for each of them.
func (c *call) planStudy() {
	c.plan = study.NewPlan(c.node, c.walk.valueOf, c.outlineBody)
	c.waiting = c.plan.Waits()
	// In a run, nothing outside the study is unknown by now.
	if c.waiting && len(c.diags)+len(c.plan.Diags) == 0 && c.walk.mode == running {
		c.plan.Reject("record", "The names in record must be known before the study runs. "+
			"Write them out, as in { estimate = stage.test.estimate }")
	}
	c.diags = append(c.diags, c.plan.Diags...)
}

// outlineBody is the [study.Outliner] of a study's call.
func (c *call) outlineBody(settings cty.Value) (record cty.Value, reads study.Reads, diags hcl.Diagnostics) {
	f := newFrame(settings, c.walk.valueOf)
	budget := new(eval.Budget)
	for _, n := range c.node.Body {
		var own hcl.Diagnostics
		switch {
		case !n.IsBlock():
			f.values[n], own = n.Value(budget, f.root, f.valueOf)
		case n.Type == nil: // that has been reported
			f.values[n] = cty.DynamicVal
		default:
			inner, result := c.walk.newCall(n, f.scope(n))
			f.values[n] = inner.value(result, n.IsStep() || !inner.isComplete())
			own = inner.diags
			reads.Add(n, inner.arguments)
			for _, part := range inner.dependencies {
				reads.Found = append(reads.Found, part.Name+" "+part.Digest)
			}
		}
		if n.Kind() == addr.Record {
			record = f.values[n]
		}
		noteInstance(own, n)
		diags = append(diags, own...)
	}
	return record, reads, diags
}

func runStudy(c *Context, a *study.Args) (study.Result, error) {
	plan := c.call.plan
	body, err := plan.BodyParts(c.call.walk.graph)
	if err := cmp.Or(err, plan.LoadTables()); err != nil {
		return study.Result{}, err
	}
	bodyKey := recipe.Recipe{Type: c.call.def.Name, Version: c.call.def.Version, Parts: body}.Key()
	all := make([]*study.Chunk, len(plan.Cases))
	works := make([]Work[study.Chunk], len(plan.Cases))
	for i := range plan.Cases {
		all[i] = plan.NewChunk(plan.Cases[i].Repeats)
		if works[i], err = caseWork(c, i, bodyKey, all[i]); err != nil {
			return study.Result{}, err
		}
	}
	if err := Divide(&Divider{Context: c, Noun: "repeat"}, works...); err != nil {
		return study.Result{}, err
	}
	result, err := plan.Summarize(all, a.MaxFailures, c)
	if err != nil {
		return study.Result{}, c.Errorf("max_failure_share", "%w", err)
	}
	return result, nil
}

// caseWork returns the work of case i, which fills a chunk with all its repeats. Its key holds
// neither the other cases nor the number of repeats, so a study extends what it has.
func caseWork(c *Context, i int, bodyKey string, all *study.Chunk) (Work[study.Chunk], error) {
	plan := c.call.plan
	settings, files, err := plan.Cases[i].Digests(c.call.walk.cache)
	if err != nil {
		return Work[study.Chunk]{}, err
	}
	prepare := sync.OnceValues(func() (*repeater, error) { return newRepeater(c, plan.Cases[i], nil) })
	key := append([]string{bodyKey, fmt.Sprint(c.Stream()), settings, files}, plan.Recorded...)
	return Work[study.Chunk]{
		Key:  chunkkey.Shared{Key: key},
		Want: Range{Count: plan.Cases[i].Repeats},
		Use:  all.Merge,
		Do: func(part Range) (chunk study.Chunk, err error) {
			r, err := prepare()
			if err == nil {
				chunk, err = r.computeChunk(part)
			}
			if err != nil {
				return chunk, fmt.Errorf("%s: %w", plan.Describe(i), err)
			}
			return chunk, nil
		},
	}, nil
}

// computeChunk runs a range of repeats. A transient error stops it, and any other is the failure of one repeat.
func (r *repeater) computeChunk(part Range) (study.Chunk, error) {
	chunk := r.plan.NewChunk(0)
	for number := part.First; number < part.First+part.Count; number++ {
		recorded, warnings, err := r.repeat(number)
		if r.ctx.Err() != nil {
			return study.Chunk{}, r.ctx.Err()
		}
		if transient.Is(err) {
			return study.Chunk{}, fmt.Errorf("repeat %d: %w", number+1, err)
		}
		chunk.Append(number, recorded, warnings, err)
	}
	return *chunk, nil
}
