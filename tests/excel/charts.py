"""Charts of the Excel in memory. Each is a dict in its sheet's `charts`, with its name and its ranges."""

from tests.excel.objects import Collection, Counted, stored


class Chart(Counted):
    name = stored("name")

    def _key(self):
        return self._data["name"]

    def delete(self):
        self._changing()
        self._sheet.charts = [chart for chart in self._sheet.charts if chart is not self._data]


class Charts(Collection):
    def _members(self):
        return [Chart(self._excel, data=each, sheet=self._sheet) for each in self._sheet.charts]


class Shapes(Counted):
    def Range(self, Index):
        if not set(Index) <= {chart["name"] for chart in self._sheet.charts}:
            raise OSError("The item with the specified name wasn't found.")
        return ShapeRange(self._excel, sheet=self._sheet, names=Index)


class ShapeRange(Counted):
    def Delete(self):
        self._changing()
        for name in self._names:  # of two with one name, the first
            self._sheet.charts.remove(next(chart for chart in self._sheet.charts if chart["name"] == name))
