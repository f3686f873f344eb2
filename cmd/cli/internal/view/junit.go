package view

import (
	"cmp"
	"encoding/xml"
	"fmt"

	"github.com/plumbsim/plumb/pipeline"
)

type junitFile struct {
	XMLName xml.Name   `xml:"testsuites"`
	Suite   junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Time     int         `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`

	// lastNumber has an entry for each name that is taken: the last number that was added to it, or 1.
	lastNumber map[string]int
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Time    int           `xml:"time,attr"` // always 0, but some readers require it
	Failure *junitMessage `xml:"failure"`
	Error   *junitMessage `xml:"error"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// newJUnitMessage gives a message twice, since some readers show the attribute and others the text.
func newJUnitMessage(message string) *junitMessage {
	return &junitMessage{Message: message, Text: message}
}

// uniqueName adds a number to a name that is taken. Readers merge test cases with one name, and so may lose a failure.
func (s *junitSuite) uniqueName(name string) string {
	unique := name
	for s.lastNumber[unique] > 0 {
		s.lastNumber[name]++
		unique = fmt.Sprintf("%s (%d)", name, s.lastNumber[name])
	}
	s.lastNumber[unique] = 1
	return unique
}

func (s *junitSuite) add(c junitCase) {
	c.Class = s.Name
	c.Name = s.uniqueName(c.Name)
	s.Cases = append(s.Cases, c)
	s.Tests++
	if c.Failure != nil {
		s.Failures++
	}
	if c.Error != nil {
		s.Errors++
	}
}

// JUnit returns a run's checks and problems as the JUnit XML that CI systems read. An item of a check that does not
// hold is a failure. A problem, or a check that could not be evaluated, is an error.
func JUnit(experiment string, r *pipeline.Report) ([]byte, error) {
	suite := junitSuite{Name: cmp.Or(experiment, "."), lastNumber: map[string]int{}}
	for _, p := range r.Problems {
		suite.add(junitCase{Name: p.Summary, Error: &junitMessage{Message: p.Detail, Text: p.String()}})
	}
	for _, check := range r.Checks {
		if check.Reason != "" {
			suite.add(junitCase{Name: check.Name, Error: newJUnitMessage(notEvaluated(check))})
		}
		for _, item := range check.Items {
			c := junitCase{Name: check.Name}
			if item.Label != "" {
				c.Name += ": " + item.Label
			}
			if !item.OK {
				c.Failure = newJUnitMessage(item.Message)
			}
			suite.add(c)
		}
	}
	data, err := xml.MarshalIndent(junitFile{Suite: suite}, "", "  ")
	if err != nil {
		return nil, err
	}
	return []byte(xml.Header + string(data) + "\n"), nil
}
