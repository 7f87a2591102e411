import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler

from melodysuite.learning.classifiers import Classifier


def fitted(estimator, classes):
    features = np.random.default_rng(0).normal(3, 2, (90, 4))
    labels = np.array(list("abc"))[features[:, :classes].argmax(axis=1)]
    scaler = StandardScaler().fit(features)
    return features, scaler, estimator.fit(scaler.transform(features), labels)


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(
    "estimator",
    [LogisticRegression(), MLPClassifier((6, 5), solver="lbfgs", alpha=1, tol=0.01, random_state=0)],
)
def test_stored_arrays_predict_what_scikit_learn_does(estimator, classes):
    features, scaler, estimator = fitted(estimator, classes)
    stored = Classifier.from_arrays(Classifier.from_sklearn(scaler, estimator).to_arrays("x_"), "x_")
    expected = estimator.predict_proba(scaler.transform(features))
    np.testing.assert_allclose(stored.predict_proba(features), expected, atol=1e-5)
    assert list(stored.classes) == list(estimator.classes_)


@pytest.mark.parametrize("name", ["classes", "mean", "scale", "weights0", "biases0"])
@pytest.mark.parametrize("damage", [None, np.zeros((7, 7)), np.array("text"), np.array([np.nan])])
def test_any_damaged_array_is_refused(name, damage):
    arrays = Classifier.from_sklearn(*fitted(LogisticRegression(), 3)[1:]).to_arrays()
    del arrays[name]
    with pytest.raises(ValueError, match="classifier"):
        Classifier.from_arrays(arrays if damage is None else arrays | {name: damage})
