"""The studies, one in each folder.

In a folder, `study.py` computes and holds the result, `report.py` outlines its report, and `charts.py` draws for it.
"""
