package view

import (
	"cmp"
	"encoding/xml"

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
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Failure *junitMessage `xml:"failure"`
	Error   *junitMessage `xml:"error"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func (s *junitSuite) add(c junitCase) {
	c.Class = s.Name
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
	suite := junitSuite{Name: cmp.Or(experiment, ".")}
	for _, p := range r.Problems {
		suite.add(junitCase{Name: p.Summary, Error: &junitMessage{Message: p.Detail, Text: p.String()}})
	}
	for _, check := range r.Checks {
		if check.Reason != "" {
			suite.add(junitCase{Name: check.Name, Error: &junitMessage{Message: notEvaluated(check)}})
		}
		for _, item := range check.Items {
			c := junitCase{Name: check.Name}
			if item.Label != "" {
				c.Name += ": " + item.Label
			}
			if !item.OK {
				c.Failure = &junitMessage{Message: item.Message}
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
