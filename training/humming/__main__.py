"""Fit the humming model on the training hums: python -m training.humming DATA"""

from training.humming.corpus import HumCorpus
from training.humming.fit import report, train
from training.humming.trials import all_settings

if __name__ == "__main__":
    arguments = HumCorpus.parser(__doc__).parse_args()
    corpus = HumCorpus(arguments.data, arguments.cache, arguments.method)
    report(*train(corpus, all_settings(corpus)))
