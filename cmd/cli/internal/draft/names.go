package draft

import (
	"regexp"
	"strings"
)

// What the words in a column's name suggest. They are English, with the commonest in German, French and Spanish.
var (
	arrivalWords = anyOf(`arriv\w*|arr|entry|enter\w*|creat\w*|open\w*|receiv\w*|admi[ts]\w*|regist\w*|check ?in|in$|in (time|date)|offered|queued|enqueued|submit\w*|ankunft\w*|eingang\w*|aufnahme\w*|llegada`)
	startWords   = anyOf(`start\w*|began|begin\w*|answer\w*|seen|from|d.but|inicio`)
	endWords     = anyOf(`end\w*|exit\w*|finish\w*|clos\w*|complet\w*|resol\w*|discharg\w*|depart\w*|left|leave|check ?out|out$|out (time|date)|stop\w*|done|until|entlass\w*|fin|salida`)
	dayWords     = anyOf(`date|day|\w*datum|tag|jour|fecha|d.a`)
	timeWords    = anyOf(`time|\w*stamp|ts|epoch|unix|hour|hr|interval|slot|\w*zeit|stunde|heure|hora`)
	serviceWords = anyOf(`handl\w*|aht|serv(ice\w*|e|ed)?|ser|svc|talk\w*|stay|los|process\w*|treat\w*|consult\w*|repair\w*|bearbeitung\w*`)
	lengthWords  = anyOf(`dur|duration|length|elapsed|\w*dauer|dur.e|duraci.n`)
	waitWords    = anyOf(`wait\w*|queue\w*|q|hold|delay\w*|ring\w*|vru|ivr|patience|asa|warte\w*|attente|espera`)
	gapWords     = anyOf(`inter ?arrival\w*|gaps?|between`)
	countWords   = anyOf(`counts?|n|calls|volume|arrivals|offered|contacts|visits|visitors|customers|patients|admissions|orders|tickets|requests|anzahl|anrufe|appels|llamadas`)
	outcomeWords = anyOf(`outcome|status|result|disposition|answered|abandoned|ergebnis`)
	// otherWords mark what is neither a time of arrival, a count nor a duration.
	otherWords = anyOf(`id|no|nr|code|key|index|rownames?|zip|phone|age|birth\w*|born|dob|geburt\w*|price|cost|amount|fee|score|rating|priority|level|type|year|month|week|weekday|agents?|staff|servers?`)

	unitWords = []struct {
		unit  string
		words *regexp.Regexp
	}{
		{"ms", anyOf(`ms|msecs?|millis\w*`)},
		{"s", anyOf(`s|secs?|seconde?s?|sek\w*|segundos`)},
		{"m", anyOf(`mins?|minut\w*`)},
		{"h", anyOf(`h|hrs?|hours?|std|stunden?|heures?|horas?`)},
		{"d", anyOf(`days|nights|tage|jours|d.as`)},
	}
	stayWords = anyOf(`stay|los|verweil\w*`)
)

func anyOf(words string) *regexp.Regexp { return regexp.MustCompile(`(^| )(` + words + `)( |$)`) }

var (
	hump       = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	notLetters = regexp.MustCompile(`\PL+`)
)

// wordsOf returns "talk time s" for "TalkTime (s)".
func wordsOf(name string) string {
	return strings.TrimSpace(strings.ToLower(notLetters.ReplaceAllString(hump.ReplaceAllString(name, "$1 $2"), " ")))
}

// unitIn returns the unit of time that some words name, or "".
func unitIn(words string) string {
	for _, u := range unitWords {
		if u.words.MatchString(words) {
			return u.unit
		}
	}
	return ""
}

// sharedWords counts the words of a that are also in b.
func sharedWords(a, b string) (n int) {
	for word := range strings.FieldsSeq(a) {
		if strings.Contains(" "+b+" ", " "+word+" ") {
			n++
		}
	}
	return n
}
