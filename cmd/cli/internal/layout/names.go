package layout

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// What the words in a name suggest. They are English, with the commonest in German, French,
// Spanish and Portuguese, and have no accents.
var (
	// Of times.
	arrivalWords = anyOf(`arriv\w*|arr|entry|enter\w*|creat\w*|open\w*|receiv\w*|admi[ts]\w*|regist\w*|check ?in|in$|in (time|date)|` +
		`offered|submit\w*|ankunft\w*|eingang\w*|aufnahme\w*|llegada|chegada`)
	startWords = anyOf(`start\w*|began|begin\w*|answer\w*|connect\w*|seen|called|dispatch\w*|assign\w*|from|debut|inicio`)
	endWords   = anyOf(`end|ended|ends|ende|exit\w*|finish\w*|clos\w*|complet\w*|resol\w*|discharg\w*|depart\w*|left|leave|check ?out|` +
		`out$|out (time|date)|stop\w*|done|until|after|post|available|clear\w*|releas\w*|hang ?up|disconnect\w*|entlass\w*|fin|fim|salida|saida`)
	servedWords  = anyOf(`answered|connected|seen|called|served`)
	plannedWords = anyOf(`sched\w*|appoint\w*|appt|due|plan\w*|promis\w*|expect\w*|updat\w*|modif\w*|export\w*|termin|birth\w*|born|dob|geburt\w*`)
	dayWords     = anyOf(`date|day|weekday|dow|\w*datum|\w*tag|jour|fecha|dia`)
	timeWords    = anyOf(`time|\w*stamp|ts|epoch|unix|hour|hr|interval|slot|\w*zeit|stunde|heure|hora`)

	// Of durations.
	serviceWords = anyOf(`handl\w*|aht|serv(ice\w*|e|ed|icio|ico)?|ser|svc|st|talk\w*|process\w*|treat\w*|consult\w*|repair\w*|` +
		`bearbeitung\w*|gesprach\w*|atencion|atendimento|traitement`)
	handleWords  = anyOf(`handl\w*|aht`)
	stayWords    = anyOf(`stay|los|lov|sojourn|system|total|verweil\w*|sejour|estancia`)
	lengthWords  = anyOf(`dur|duration|length|elapsed|\w*dauer|duree|duracion|duracao`)
	waitWords    = anyOf(`wait\w*|wt|queue\w*|enqueue\w*|q|delay\w*|patience|asa|speed|warte\w*|attente|espera`)
	holdWords    = anyOf(`hold|held`)
	menuWords    = anyOf(`vru|ivr|menu|ring\w*`)
	wrapWords    = anyOf(`wrap\w*|acw|(after|post) ?call( work)?|nachbearbeitung\w*|nacharbeit\w*`)
	gapWords     = anyOf(`inter ?arrival\w*|iat|tba|gaps?|between|since|zwischen\w*|entre`)
	averageWords = anyOf(`avg|average|mean|aht|asa|mittl\w*|durchschnitt\w*|moyen\w*|promedio|medi[ao]`)
	idleWords    = anyOf(`idle|break|pause`)

	// Of other columns.
	countWords = anyOf(`counts?|n|calls|volume|arrivals|offered|incoming|contacts|visits|visitors|customers|patients|admissions|` +
		`attendances|orders|tickets|requests|anzahl|anrufe|appels|llamadas|chamadas`)
	offeredWords = anyOf(`offered|incoming|received|arrivals|total`)
	outcomeWords = anyOf(`outcome|status|result\w*|disposition|answered|served|abandon\w*|ergebnis`)
	agentWords   = anyOf(`agent|agente|server|operator|teller|clerk|cashier|doctor|physician|provider|nurse|employee|rep|resource|` +
		`counter|desk|window|staff (id|name|member)|mitarbeiter\w*|bearbeiter\w*|guichet`)
	staffWords = anyOf(`staff\w*|on duty|agents|servers|operators|tellers|clerks|cashiers|doctors|nurses|counters|desks|beds|` +
		`headcount|mitarbeiter|besetzung|personal|effectif|agentes`)
	caseWords = anyOf(`(case|call|ticket|visit|encounter|incident|session|conversation|interaction|order|fall)( ?(id|no|nr|number))?`)
	// otherWords mark what is neither a time of arrival, a count nor a duration.
	otherWords = anyOf(`id|no|nr|code|key|index|rownames?|zip|phone|age|price|cost|amount|fee|revenue|score|rating|priority|level|type|` +
		`rate|percent|pct|position|year|month|week|weekday`)

	// Of the values of an outcome, or of events.
	leftWords   = anyOf(`aban\w*|abn|aufleger|hang|hung( up)?|missed|lost|renege\w*|lwbs|left without.*|unanswered|no answer|aufgelegt`)
	unrealWords = anyOf(`phantom|ghost|test|spam|duplicate`)
	nobodyWords = anyOf(`no ?(server|agent|one|body)|none|unassigned|unknown|system|ivr`)

	unitWords = []struct {
		unit  string
		words *regexp.Regexp
	}{
		{"ms", anyOf(`ms|msecs?|millis\w*`)},
		{"s", anyOf(`s|secs?|seconde?s?|sek\w*|segundos|seg|detik|сек\pL*|秒`)},
		{"m", anyOf(`mins?|minut\w*|menit|мин\pL*|分钟?`)},
		{"h", anyOf(`h|hrs?|hours?|std|stunden?|heures?|horas?`)},
		{"d", anyOf(`days|nights|tage|jours|dias`)},
	}
)

func anyOf(words string) *regexp.Regexp { return regexp.MustCompile(`(^| )(` + words + `)( |$)`) }

var (
	hump       = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	joined     = regexp.MustCompile(`\b(\pL{2,}?)(datetime|timestamp|time|date)\b`)
	notLetters = regexp.MustCompile(`\PL+`)
)

// Words returns "talk time s" for "TalkTime (s)".
func Words(name string) string {
	withoutAccents := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(name))
	spaced := notLetters.ReplaceAllString(hump.ReplaceAllString(withoutAccents, "$1 $2"), " ")
	words := strings.TrimSpace(strings.ToLower(spaced))
	return joined.ReplaceAllStringFunc(words, func(word string) string {
		if slices.Contains([]string{"datetime", "update", "validate", "candidate"}, word) {
			return word
		}
		return joined.ReplaceAllString(word, "$1 $2")
	})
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
