"""Sound files of each text format, for the fuzzer to damage. All are model-written."""

GRAMMARS = [
    "[X] ||| black ||| 黒い ||| EgivenF=-0.5 Rule=1 ||| 0-0\n"
    "[A] ||| dogs ||| 犬 が ||| EgivenF=-1e-2 LongRange=1 ||| 0-0 0-1\n"
    "[X] ||| [A,1] see [X,2] ||| [X,2] &#x7C; [A,1] 見る ||| FgivenE=-2 ||| 1-3\n"
    "[X] ||| cats |||  ||| Count=3\n",
    "[X] ||| [X,1] see [X,2] ||| [2] 見る [1] ||| 0.5 1.5 CountEF=2 ||| 1-1\n"
    "[X] ||| dogs ||| 犬 ||| 0.25 2 ||| 0-0\n",
    "dogs [X] ||| 犬 [X] ||| 0.5 0.25 1 0.1 ||| 0-0 ||| 2 4 1 ||| Polite 1 ||| {{Tree x}}\n"
    "[X][X] see [A][A] [X] ||| [A][A] &#124; [X][X] [X] ||| 1 1 1 1 ||| 0-2 1-1 2-0 ||| 1 1 1\n",
    "black dogs ||| 黒い 犬 ||| 0.5 0.25 1 0.1 2.718 ||| 0-0 1-1 ||| 2 4 1\n"
    "cats ||| 猫 ||| 1 1 1 1 2.718 ||| 0-0 ||| 1 1 1\n",
]
ARPA = [
    "\\data\\\nngram 1=5\nngram 2=3\nngram 3=2\n\n"
    "\\1-grams:\n-2\t<unk>\n-99\t<s>\t-0.5\n-1\t</s>\n-0.7\t犬\t-0.25\n-0.8\tが\t-1e-1\n\n"
    "\\2-grams:\n-0.3\t<s> 犬\t-0.1\n-0.2\t犬 が\t0\n-0.4\tが </s>\n\n"
    "\\3-grams:\n-0.1\t<s> 犬 が\n-0.05\t犬 が </s>\n\n\\end\\\n"
]

TREE_TEXT = ["grey owls do n't sleep", "they sleep"]
_WORDS = [
    ("1", "grey", "ADJ", "JJ", "2", "amod"),
    ("2", "owls", "NOUN", "NNS", "5", "nsubj"),
    ("3", "do", "AUX", "VBP", "5", "aux"),
    ("4", "n't", "PART", "RB", "2", "advmod"),
    ("5", "sleep", "VERB", "VB", "0", "root"),
    None,
    ("1", "they", "PRON", "PRP", "2", "nsubj"),
    ("2", "sleep", "VERB", "VBP", "0", "root"),
    None,
]


def _columns(layout):
    return "".join((layout.format(*word) if word else "") + "\n" for word in _WORDS).replace(
        " ", "\t"
    )


_CONLLU = _columns("{0} {1} _ {2} {3} PronType=Int,Rel|Number=Plur {4} {5} _ _")
TREES = [
    _CONLLU,
    "# sent_id = 1\n"
    + _CONLLU.replace("3\tdo", "3-4\tdon't" + "\t_" * 8 + "\n3\tdo").replace(
        "5\tsleep", "4.1\tgap" + "\t_" * 8 + "\n5\tsleep"
    ),
    _columns("{0} {1} _ _ {3} {3} _ _ {4} {4} {5} {5} _ _"),
    _columns("{0} {1} {1} {3} O {4} {5}"),
    "# global.columns = FORM UPOS HEAD DEPREL\n" + _columns("{1} {2} {4} {5}"),
    "( (S (NP-SBJ-1 (JJ grey) (NNS owls))\n    (VP (VBP do) (RB n't) (VP (VB sleep) "
    "(NP (-NONE- *T*-1))))))\n(ROOT (S (NP=2 (PRP they)) (VP (VBP sleep))))\n",
    "ID=1\nID=2\n(<T S[dcl] 1 2> (<T NP 0 1> (<L N PRP PRP they N>) ) "
    "(<L S[dcl]\\NP VBP VBP sleep S[dcl]\\NP>) )\n",
]
SPANS = ["C:0-5 C:0-2 A:0-1 A:3-4\nC:0-1\n"]
LINKS = [
    "0-0 1-1 2?3 3-2-P 4-4\n0-0 1p1\n",
    "1 1 1 S\n1 2 0\n1 3 4 P 0.5\n2 2 2\n",
    '[{"1": ["1", "2"], "3": ["X"]}, {"2": ["2"]}]\n',
    "# Sentence pair (1) source length 5 target length 5 alignment score : 0.1\n"
    "grey owls do n't sleep\nNULL ({ 3 }) grey ({ 1 2 }) owls ({ }) do ({ 4 }) n't ({ }) "
    "sleep ({ 5 })\n# Sentence pair (2)\nthey sleep\nNULL ({ }) they ({ 1 }) sleep ({ 2 })\n",
]

# By the name that the file must have.
TEXTS = {
    "bitext": "grey owls ||| hiboux gris\nthey sleep ||| ils dorment\n",
    "a.tsv": "grey owls\thiboux gris\nthey sleep\tils dorment\n",
    "a.csv#en,fr": 'id,en,fr\n1,"grey, owls",hiboux\n2,"a ""b""\nc",ils\n',
    "a.tmx": '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE tmx SYSTEM "tmx14.dtd">\n'
    '<tmx><header srclang="en"/><body>\n<tu><tuv xml:lang="en"><seg>grey <ph>x</ph> &amp; owls'
    '</seg></tuv>\n<tuv xml:lang="fr-FR"><seg>hiboux</seg></tuv></tu>\n</body></tmx>\n',
    "a.xml": '<?xml version="1.0"?>\n<dataset><doc id="a"><src lang="en"><p><seg id="1">yes</seg>'
    '</p></src>\n<ref lang="fr"><p><seg id="1">oui</seg></p></ref></doc></dataset>\n',
    "a.sgm": '<refset setid="a" srclang="en" trglang="fr">\n<doc sysid="ref" docid="a">\n'
    '<seg id="1">oui &amp; non</seg>\n<seg id="2">si</seg>\n</doc>\n</refset>\n',
}
PEER_CONFIGS = [
    "[feature]\nUnknownWordPenalty\nWordPenalty\nPhrasePenalty\nDistortion\n"
    "PhraseDictionaryMemory name=T0 num-features=4 path=table\n"
    "PhraseDictionaryMemory name=T1 num-features=1 path=glue\n"
    "KENLM name=LM0 factor=0 path=lm.arpa oov-feature=1\n[mapping]\n0 T 0\n1 T 1\n"
    "[max-chart-span]\n20\n1000\n[distortion-limit]\n6\n[weight]\nWordPenalty0= -1\n"
    "PhrasePenalty0= 0.2\nDistortion0= 0.3\nT0= 0.2 0.2 0.2 0.2\nT1= 1\nLM0= 0.5 -7\n",
    "[ttable-file]\n0 0 0 4 table\n[lmodel-file]\n8 0 3 lm.arpa\n[weight-l]\n0.5\n"
    "[weight-t]\n0.1\n0.2\n0.3\n0.4\n[weight-w]\n-1\n[weight-d]\n0.3\n",
    "tm = thrax -owner pt -maxspan 12 -path grammar\ntm = thrax glue -1 glue\n"
    "lm = kenlm 3 false false 100 lm.arpa\n"
    "feature-function = LanguageModel -lm_type kenlm -lm_order 3 -lm_file lm.arpa\n"
    "feature-function = OOVPenalty\nfeature-function = WordPenalty\n"
    "tm_pt_0 0.25\ntm_pt_1 0.75\ntm_glue_0 1\nlm_0 2\nWordPenalty -3\nOOVPenalty 1\n",
]
REORDERING_TABLES = ["dogs ||| 犬 ||| 0.6 0.2 0.2 0.2 0.2 0.6\ncats ||| 猫 を ||| 1 0 0 0 0 1\n"]
WEIGHTS = ["# tuned\nEgivenF 0.5\nLanguageModel 3e0\nGlue -1\n"]
